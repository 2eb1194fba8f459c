"""How many m³ a volume's unit holds, whether a heading, a title or a footer names it."""

import re
from collections.abc import Iterable
from pathlib import Path

from pgcd_files.errors import InputError, quoted
from pgcd_messages import Message

_GAP = r"[\s.·*×]*"
_CUBIC_METRES = re.compile(
    r"(?:(?:(?P<thousands>тыс(?:яч(?:а|и|ах)?)?|thousands?|1 ?000|10\^?3|10³|1?e3)"
    rf"|(?P<millions>млн|миллион\w*|millions?|10\^6|10⁶|1?e6)){_GAP}(?:of )?)?"
    rf"(?:(?:s|std|standard|ст|станд\w*){_GAP})?"
    rf"(?:[mм] ?\^?[3³]|куб\w*{_GAP}м(?:етр\w*)?|м{_GAP}куб\w*|кубометр\w*|cubic met(?:er|re)s?)"
)
_IN_A_TEXT = re.compile(rf"(?<![^\W\d])(?!(?<=\d)\d){_CUBIC_METRES.pattern}(?!\w)")
# What is left of a text may still speak of a scale, of feet, or of other conditions.
_UNREAD = re.compile(
    r"(?<![^\W\d])(?:тыс(?:яч(?:а|и|ах)?)?|млн|млрд|милли(?:он|ард)\w*|сот(?:ни|нях|ен)|ткм"
    r"|(?:thousand|[mb]illion|hundred)s?|mln|mio|[kmb]*s?cf[dh]?|[kmb]+s?cm[dh]?|ft\^?[3³]|feet"
    r"|фут\w*|[^\W\d]+[mм]\^?[3³]|10\^\d+|10[³⁶⁹]|1?e[369]|(?:[x×*]|in|в) ?10{2,}s?)(?!\w)"
    rf"|\b(?:т|н|норм\w*|normal){_GAP}(?:[mм]\^?[3³]|куб|cubic)"
)
_BEFORE_AN_AMOUNT = re.compile(r"(?:\d|/|\w-|\bper|\bза|\bна)\s*$")


def of_unit(written: str) -> float | None:
    match = _CUBIC_METRES.fullmatch(" ".join(written.casefold().split()).strip("."))
    return _factor(match) if match else None


def of_remarks(path: Path, remarks: Iterable[str]) -> float:
    """1 if they name no unit. A scale that may be of something else is refused."""
    factors: dict[float, str] = {}
    for remark in remarks:
        text = remark.casefold()
        unclear = bool(_UNREAD.search(_IN_A_TEXT.sub(_if_plain, text)))
        for match in _IN_A_TEXT.finditer(text):
            # "Limit: 500 thousand m3" and "kg/m3" do not give the table's unit.
            if _BEFORE_AN_AMOUNT.search(text[: match.start()]) or text.startswith("/", match.end()):
                unclear |= _factor(match) != 1
            else:
                factors[_factor(match)] = remark
        if unclear or len(factors) > 1:
            texts = [quoted(one) for one in ([remark] if unclear else factors.values())]
            raise InputError(Message("passport.unit_in_remark", path=path, texts=texts))
    return next(iter(factors), 1)


def _if_plain(match: re.Match[str]) -> str:
    """A bare m³ stays, since the word before it may change its meaning."""
    return "m3" if _factor(match) == 1 else " "


def _factor(match: re.Match[str]) -> float:
    return 1e3 if match["thousands"] else 1e6 if match["millions"] else 1
