"""Renders a document as one self-contained, printable HTML file."""

from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

import pgcd
from pgcd.document import Document, Figure, Language, say

_TEMPLATES = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.tests["figure"] = lambda text: isinstance(text, Figure)
_TEMPLATES.tests["a"] = lambda block, kind: type(block).__name__ == kind


def render(document: Document, language: Language) -> str:
    return _TEMPLATES.get_template("document.html").render(
        document=document,
        language=language,
        say=partial(say, language=language),
        version=pgcd.__version__,
    )
