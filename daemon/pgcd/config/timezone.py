"""The station's time zone: what a wrong name was meant to be, and right names that mislead.

A wrong zone moves the gas day in silence. So a zone is suggested only where the text itself tells
the place or the offset, and never because two names look alike.
"""

import re
import tomllib
from datetime import UTC, datetime, timedelta, tzinfo
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from pgcd_files.errors import quoted
from pgcd_files.zones import stated_zone
from pgcd_messages import Message

# By hours east of Greenwich. None of them has summer time.
_RUSSIA = {
    2: "Europe/Kaliningrad", 3: "Europe/Moscow", 4: "Europe/Samara", 5: "Asia/Yekaterinburg",
    6: "Asia/Omsk", 7: "Asia/Krasnoyarsk", 8: "Asia/Irkutsk", 9: "Asia/Yakutsk",
    10: "Asia/Vladivostok", 11: "Asia/Magadan", 12: "Asia/Kamchatka",
}  # fmt: skip
_REGION = re.compile(
    r"(africa|america|asia|atlantic|australia|europe|indian|pacific|russia|азия|европа|россия)[/\\]",
    re.IGNORECASE,
)
_LATIN = str.maketrans(
    dict(zip("абвгдеёзийклмнопрстуфыэ", "abvgdeeziiklmnoprstufie", strict=True))
    | {"ж": "zh", "х": "kh", "ц": "ts", "ч": "ch", "ш": "sh", "щ": "shch", "ю": "iu", "я": "ia"}
    | {"ъ": "", "ь": "", "y": "i"}
)
_FILLERS = re.compile(r"\b(standard|daylight|time|время|г)\b|\((зима|лето)\)")
_WINDOWS_NUMBER = re.compile(r"^(rtz|russia tz)")
# Left out: CET and EET, which have summer time; "MSK-3", which is POSIX for Moscow; and "MSK+3" or
# "YEKT+5", which may only repeat the zone's own offset.
_PLAIN_OFFSET = re.compile(
    r"(utc|gmt)?[-+−–]?[\d:]+|(msk|мск|mck)([-−–]1|\+[0-24-9])|(?![ce]es?t)[^\W\d]+", re.IGNORECASE
)
_ABBREVIATION = re.compile(r"[CEMW]ET|[EMH]ST|[A-Z]ST\d[A-Z]DT")
_TYPO = 0.88  # about one letter in six; Krasnodar is 0.8 like Krasnoyarsk
_SHORTEST_WITH_A_TYPO = 6  # Omsk, Orsk and Tomsk are each one letter from another


def known_zone(name: Any) -> str:
    """Raises ValueError."""
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        text = str(name)[:200]
        if zone := meant_zone(text):
            hint = Message("config.zone_meant", zone=zone, offset=offset_of(ZoneInfo(zone)))
        else:
            hint = Message("config.zone_by_town", zones=[f"{z} (+{h})" for h, z in _RUSSIA.items()])
        raise ValueError(Message("config.no_such_zone", name=quoted(text), hint=hint)) from None
    return str(name)


def doubt_about(name: str) -> Message | None:
    """Of a zone that exists, but is seldom what the one who types it means."""
    zone, last = ZoneInfo(name), name.rpartition("/")[2]
    if west := re.fullmatch(r"GMT\+([1-9]\d?)", last):
        east = _RUSSIA.get(hours := int(west[1]), f"Etc/GMT-{hours}")
        return Message("validate.zone_reversed", name=name, hours=hours, east=east)
    if _ABBREVIATION.fullmatch(last) or last in ("Factory", "posixrules"):
        return Message("validate.zone_abbreviation", name=name, offset=offset_of(zone))
    return Message("validate.zone_of_host") if name == "localtime" else None


def offset_of(zone: tzinfo) -> Message:
    """This year's, as in "UTC+3", and that of summer time if it has any."""
    usual, summer = (_written(offset) for offset in _offsets(zone))
    if usual == summer:
        return Message.of(usual)
    return Message("config.zone_with_summer", usual=usual, summer=summer)


def _offsets(zone: tzinfo) -> list[timedelta]:
    year = datetime.now(UTC).year
    days = (datetime(year, month, 1, tzinfo=zone) for month in (1, 7))
    return sorted(day.utcoffset() or timedelta() for day in days)


def _written(offset: timedelta) -> str:
    hours, minutes = divmod(round(abs(offset.total_seconds()) / 60), 60)
    sign = "−" if offset < timedelta() else "+"
    return f"UTC{sign}{hours}" + (f":{minutes:02}" if minutes else "")


def meant_zone(text: str) -> str | None:
    text = text.strip(" \t\"'«»“”")
    if zone := _of_place(text) or _of_offset(text):
        return zone
    # As Windows lists them: "(UTC+03:00) Москва, Санкт-Петербург".
    parts = [part.strip() for part in re.split(r"[(),]", text) if part.strip()]
    places = [zone for part in parts if (zone := _of_place(part))]
    offsets = [zone for part in parts if (zone := _of_offset(part))]
    found = places + offsets
    # An unknown town may have summer time, and an unknown region may hold a town's namesake.
    if not (places and offsets) and len(found) < len(parts):
        return None
    return found[0] if len({_offsets(ZoneInfo(zone))[0] for zone in found}) == 1 else None


def _of_offset(text: str) -> str | None:
    if not _PLAIN_OFFSET.fullmatch(text.replace(" ", "")):
        return None
    zone = stated_zone(f"+{text}" if text[:1].isdecimal() else text)
    offset = zone.utcoffset(None) if zone else None
    if offset is None or offset % timedelta(hours=1):
        return None
    return _RUSSIA.get(offset // timedelta(hours=1)) if offset else "UTC"


def _of_place(text: str) -> str | None:
    if re.search(r"[+−-]\s*\d", text):  # "Moscow+2" is not Moscow
        return None
    places, key = _places(), _folded(re.split(r"[/\\]", text)[-1] if _REGION.match(text) else text)
    if key in places:
        return places[key]
    if not _REGION.match(text) or len(key) < _SHORTEST_WITH_A_TYPO:
        return None
    near = {places[name] for name in get_close_matches(key, places, cutoff=_TYPO)}
    return near.pop() if len(near) == 1 else None


def _folded(name: str) -> str:
    """The same for Екатеринбург, Ekaterinburg and Yekaterinburg."""
    plain = _WINDOWS_NUMBER.sub("russia zone ", _FILLERS.sub("", name.casefold()))
    return re.sub(r"[\W_]", "", plain.translate(_LATIN)).replace("ii", "i").replace("ie", "e")


@cache
def _places() -> dict[str, str]:
    zones = sorted(zone for zone in available_timezones() if _REGION.match(zone))
    named = tomllib.loads(files(__package__).joinpath("zone_names.toml").read_text("utf-8"))
    return {_folded(zone.rpartition("/")[2]): zone for zone in zones} | {
        _folded(name): zone for zone, names in named.items() for name in names
    }
