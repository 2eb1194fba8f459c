"""Time zones as headings and cells name them."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

# Hours east of Greenwich. EST, CST, IST and the like each name several zones, and are left out.
_NAMED = {
    "utc": 0, "gmt": 0, "z": 0, "гринвич": 0, "гринвичу": 0, "cet": 1, "cest": 2, "eet": 2,
    "eest": 3, "msk": 3, "мск": 3, "mck": 3, "moscow": 3, "москва": 3, "москве": 3,
    "московское": 3, "московскому": 3, "samt": 4, "yekt": 5, "omst": 6, "krat": 7, "irkt": 8,
    "yakt": 9, "vlat": 10, "magt": 11, "pett": 12,
}  # fmt: skip
_FILLERS = re.compile(r"\b(time|zone|in|по|время|времени)\b|[()\[\]]")
_SHIFTED = re.compile(
    r"(?P<name>[^\W\d]*)(?:(?P<sign>[+-]?)(?:(?P<all>\d{1,3})(?:min(?:ute)?s?|мин\.?)"
    r"|(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?(?:h|ч\.?)?))?"
)
_THREE_DIGITS = re.compile(r"(?<![\d:])\d{3}$")
_IANA = re.compile(r"[A-Z][A-Za-z]+(/[A-Z][\w+-]+){1,2}")
_LIKE_A_ZONE = re.compile(
    rf"(?i:\b({'|'.join(_NAMED)})(?![^\W\d]))|\b[A-Z]{{2,3}}[SD]?T\b|^[+−-]\d"
    r"|\b(Europe|Asia|America|Africa|Australia|Etc)/"
)
_ON_A_TIME = re.compile(
    r"[-–—]*|.*(\b(dd?|mm?|yy|yyyy|hh?|s|дд|мм|чч?|с|мин|сек|sec|min)\b|date|time|unix|epoch|iso"
    r"|excel|start|end|inj|analys|acq|run|sampl|дат|врем|начал|кон[ец]|оконч|ввод|анализ|отбор|час"
    r"|unit|\bед).*",
    re.IGNORECASE,
)
_LOCAL = re.compile(r"local|station|местное|местному|локальное", re.IGNORECASE)


@lru_cache(maxsize=64)
def stated_zone(text: str) -> tzinfo | None:
    """Of "UTC", "GMT+5", "GMT 120 mins", "МСК+2", "+03:00" or "Asia/Omsk"; else None."""
    if _IANA.fullmatch(name := text.strip("()[] ")):
        with suppress(LookupError, ValueError, OSError):
            return ZoneInfo(name)
    bare = _FILLERS.sub("", text.lower().replace("−", "-").replace("–", "-")).replace(" ", "")
    match = _SHIFTED.fullmatch(bare)
    if not match or not (match["name"] in _NAMED or (match["sign"] and not match["name"])):
        return None
    if (digits := _THREE_DIGITS.search(bare)) and int(digits[0]) % 15 == 0:
        return None  # +300 may be 3:00, or 300 minutes; +530 is no zone's minutes
    minutes = 60 * int(match["hours"] or 0) + int(match["minutes"] or match["all"] or 0)
    minutes = 60 * _NAMED.get(match["name"], 0) + (-minutes if match["sign"] == "-" else minutes)
    return timezone(timedelta(minutes=minutes)) if abs(minutes) <= 14 * 60 else None


@lru_cache(maxsize=64)
def zone_in_cell(text: str, unit_s: int | None) -> tzinfo | None:
    """In a column of zones. `unit_s` is the unit that its heading gives, in seconds."""
    if unit_s in (1, 60) and re.fullmatch(r"[+−–-]?[1-9]\d{0,4}", text):
        quarters, rest = divmod(int(re.sub("[−–]", "-", text)) * unit_s, 900)
        return None if rest else stated_zone(f"{15 * quarters:+}min")
    return stated_zone(f"+{text}" if text[0].isdigit() else text)


def looks_like_a_zone(text: str) -> bool:
    return bool(_LIKE_A_ZONE.search(text))


def is_local(text: str) -> bool:
    return bool(_LOCAL.match(text))


def may_be_a_zone(text: str) -> bool:
    """Beside a time's heading, all but a form or a moment may be one, as "Омск" is."""
    return looks_like_a_zone(text) or not _ON_A_TIME.fullmatch(text)
