"""The commands that the manual gives, so that those are the ones that are tried."""

import re
from textwrap import dedent

from tests.support.data import ROOT

INSTALL = "commissioning/install.md"
UPGRADING = "commissioning/upgrading.md"
ARCHIVE = "operator/archive.md"


def commands(page, words):
    """The page's one block of shell commands that holds these words."""
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), flags=re.S)
    found = [dedent(block).strip() for block in blocks if words in block]
    assert len(found) == 1, f"{page} has {len(found)} blocks of commands with {words!r}"
    return found[0]
