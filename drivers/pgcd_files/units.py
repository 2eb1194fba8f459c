"""What a unit, or a word beside a heading, says of the numbers under it."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Literal, NamedTuple, TypeVar

T = TypeVar("T")
Basis = Literal["mole", "mass", "volume"]

_LOOK_ALIKES = str.maketrans("авеёкмнорстухμ−–", "abeekmhopctyxu--")


def plain(text: str) -> str:
    """The same whatever the case, the raised digits, and Cyrillic or Latin look-alikes."""
    return unicodedata.normalize("NFKC", text).casefold().translate(_LOOK_ALIKES)


def words(pattern: str) -> re.Pattern[str]:
    """A pattern in lower case, to be used on `plain` text."""
    return re.compile(pattern.translate(_LOOK_ALIKES))


def _key(unit: str) -> str:
    return re.sub(r"[\s.^()\[\]]", "", plain(unit))


def _by_key(table: Mapping[str, T]) -> dict[str, T]:
    return {_key(unit): value for units, value in table.items() for unit in units.split("|")}


_SECONDS = _by_key({"s|sec|secs|seconds|с|сек|секунды": 1, "min|mins|minutes|мин|минуты": 60})
_KPA = _by_key({
    "kPa|кПа": 1.0, "Pa|Па": 1e-3, "hPa|гПа|mbar|мбар": 0.1, "MPa|МПа": 1e3, "bar|bara|бар": 100.0,
    "mmHg|Torr|мм рт ст|торр": 101.325 / 760, "inHg": 101.325 / 760 * 25.4, "atm|атм": 101.325,
    "psi|psia": 6.894757293168, "kgf/cm2|кгс/см2": 98.0665,
})  # fmt: skip
_CELSIUS = _by_key({
    "°C|C|degC|oC|град|град C": (1.0, 0.0), "K": (1.0, -273.15), "°F|F|degF": (5 / 9, -160 / 9),
})  # fmt: skip
_MG_PER_M3 = _by_key({
    "mg/m3|мг/м3|мг/куб м": 1.0, "g/m3|г/м3|mg/l|мг/л|mg/dm3|мг/дм3": 1e3, "ug/m3|мкг/м3": 1e-3,
})  # fmt: skip
_ABSOLUTE = words(r"[ ,(]*\b(abs|абс|ambient|atmosph|атмосферн|baro)\w*\.?\)?|\(a\)")
_GAUGE = words(r"gauge|изб|(psi|bar|kpa) ?\(?g\b|\bати\b")

_PERCENT = {
    words(r"ppb|млрд|nmol/mol|нмоль/моль"): 1e-7,
    words(r"ppm|млн|umol/mol|мкмоль/моль|mg/kg|мг/кг"): 1e-4,
    words(r"‰|mmol/mol|ммоль/моль"): 0.1,
    words(r"%|per ?cent|\bpct\b|\bпроц(\b|ент)|cmol/mol"): 1.0,
    words(r"\bmol/mol|\bмоль/моль|дол\w*\.? ед|\bд\. ?е|^доли$|^fraction$"): 100.0,
}
_BASES: dict[Basis, re.Pattern[str]] = {
    "mass": words(
        r"\b(mass|wt|weight|w/w|масс?|массов\w+|вес|весов\w+)\b|ppm[wm]|/kg|/кг|%[wm]t?\b"
    ),
    "mole": words(r"mol(e|ar)?\b|моль?\b|мольн|молярн"),
    "volume": words(r"\b(vol|volume|v/v|об|объемн\w*)\b"),
}
_PER_VOLUME = words(r"[gг] ?/ ?(\w?m\^?3|l\b|\w?м\^?3|л\b|куб)|gr/|lb/")
_AMOUNT = words(
    r"conc|amount|content|composition|fraction( of|$)|конц|содержан|\bдол[яи]\b|состав\b"
)
_RELATIVE = words(r"\brel(\b|ative)|\bотн(\b|осит)|\brsd\b")
_QUANTITIES = {
    "height": words(r"height|\bвысот"),
    "retention": words(r"\brt\b|\bret\b|retention|\btime\b|\bвремя|\btr\b"),
    "other": words(r"width|ширин|factor|\brf\b|коэф|uncert|неопредел|погрешн|\bnoise|\bшум"),
    "area": words(r"\barea|площад"),
}
_MULTIPLIER = words(r"\b10\^(-?\d)\b|(?:\bx|[×*]) ?(10+)\b(?!\^)|x10\^(-?\d)\b|\bтыс\b")
_RAISED = re.compile("(?<=10)(?=[⁻¹²³⁴-⁹])")
_SHARE_WORD = words(
    r"(%|‰|pp[mb][vwm]?|млн-?1?|percent|pct|mole?|wt|mass|vol|моль?|мольн|масс?|об|отн|rel|\.| )+"
    r"|\w?mol/mol|\w{0,2}моль/моль"
)
_SIGNAL = words(r"(?:^|[ (])([munpмнп]|мк)?(v|в|au?|а) ?[*·•x×⋅. ]? ?(sec|s|сек|с|min|мин)?\.?\)?$")
_PREFIXES = {plain(ru): en for ru, en in (("мк", "u"), ("н", "n"), ("п", "p"), ("в", "v"))}
_COVERAGE = words(r"\bk ?= ?(\d(?:[.,]\d+)?)|\b(\d) ?(?:σ|sigma|сигм)")
_CONFIDENCE = words(r"\b(68|90|95|99)(?:[.,]\d+)? ?%|\bp ?= ?0[.,](68|95|99|90?)")
_FOR_CONFIDENCE = {"68": 1.0, "9": 1.645, "90": 1.645, "95": 2.0, "99": 2.576}
_STANDARD = words(r"standard (unc|dev)|\bstd\b|стандартн\w+ (неопр|откл)|\b(r?sd|ско|σ)\b")
_UNIT_LIKE = re.compile(r"[/^×*·%‰°]|\b10|^[^\W\d]{1,2}\.?$")


def seconds(unit: str) -> int | None:
    return _SECONDS.get(_key(unit))


def kilopascals(unit: str) -> float | None:
    return _KPA.get(_key(_ABSOLUTE.sub("", plain(unit))))


def is_absolute(text: str) -> bool:
    return bool(_ABSOLUTE.fullmatch(plain(text)))


def is_gauge(text: str) -> bool:
    return bool(_GAUGE.search(plain(text)))


def celsius(unit: str) -> tuple[float, float] | None:
    """The factor and the offset that give °C."""
    return _CELSIUS.get(_key(unit))


def mg_per_m3(unit: str) -> float | None:
    return _MG_PER_M3.get(_key(unit))


class Share(NamedTuple):
    """What a text says of an amount. Either part may be unsaid, as in "%" or "mass fraction"."""

    basis: Basis | Literal["per volume"] | None
    percent: float | None
    """In one unit."""


@lru_cache(maxsize=256)
def share(text: str) -> Share | None:
    """None if the text does not speak of an amount of substance."""
    text = _CONFIDENCE.sub("", plain(text).replace("_", " "))
    if _PER_VOLUME.search(text):
        return Share("per volume", None)
    percent = next((size for unit, size in _PERCENT.items() if unit.search(text)), None)
    basis = next((basis for basis, said in _BASES.items() if said.search(text)), None)
    bare = len(text.split()) == 1 and "/" not in text  # "мол.", but not "molar mass" or "g/mol"
    if percent or _AMOUNT.search(text) or (basis and bare):
        return Share(basis, percent)
    return None


def basis_in(texts: Iterable[str]) -> str | None:
    """By the first text that states one."""
    return next((found.basis for found in map(share, texts) if found and found.basis), None)


def is_relative(text: str) -> bool:
    return bool(_RELATIVE.search(plain(text)))


@lru_cache(maxsize=256)
def quantity(text: str) -> str | None:
    """Which of a peak's figures it names: "area", "height", "retention", "amount" or "other"."""
    folded = plain(text).replace("_", " ")
    named = next((name for name, said in _QUANTITIES.items() if said.search(folded)), None)
    if named in (None, "area", "height") and share(text):
        return "other" if named else "amount"
    return named or ("retention" if seconds(text) else None)


@lru_cache(maxsize=256)
def multiplier(text: str) -> float | None:
    """Of "×1000", "10³ mV·s" or "тыс."."""
    if not (match := _MULTIPLIER.search(plain(_RAISED.sub("^", text)))):
        return None
    power = match[1] or match[3]
    return 10.0 ** int(power) if power else float(match[2] or 1000)


@lru_cache(maxsize=256)
def signal(text: str) -> str | None:
    """A detector's unit in one spelling, such as "mv·s" for "мВ*с"."""
    if not (match := _SIGNAL.search(plain(text))) or not (match[1] or match[3]):
        return None
    size = "".join(_PREFIXES.get(part, part) for part in (match[1] or "", match[2]))
    return f"{size}·{'s' if seconds(match[3]) == 1 else 'min'}" if match[3] else size


def coverage(text: str) -> float | None:
    """The coverage factor that a text states or implies."""
    folded = plain(text).replace("_", " ")
    if match := _COVERAGE.search(folded):
        return float((match[1] or match[2]).replace(",", "."))
    if match := _CONFIDENCE.search(folded):
        return _FOR_CONFIDENCE[match[1] or match[2]]
    return 1.0 if _STANDARD.search(folded) else None


def names_coverage(text: str) -> bool:
    return bool(re.match(r"[kp] ?=", plain(text)))


def is_share(text: str) -> bool:
    """Whether it is such a unit as "мол. %" or "mg/m³", and nothing else."""
    return bool(_SHARE_WORD.fullmatch(plain(text)) and share(text)) or bool(mg_per_m3(text))


@lru_cache(maxsize=1024)
def is_unit(text: str) -> bool:
    """Whether it is a unit and nothing else."""
    one_word = " " not in text and (signal(text) or multiplier(text))
    return bool(
        is_share(text) or seconds(text) or _KPA.get(_key(text)) or celsius(text) or one_word
    )


def looks_like_a_unit(text: str) -> bool:
    """Such a remark in a heading may change the numbers' meaning, so it must be understood."""
    return bool(_UNIT_LIKE.search(text))
