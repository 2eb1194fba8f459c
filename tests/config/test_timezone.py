import re
import tomllib
from datetime import datetime
from zoneinfo import ZoneInfo, available_timezones

import pytest

from pgcd.config.timezone import doubt_about, known_zone, meant_zone
from tests.support.data import ROOT

# Hours east of Greenwich, by Russia's law on the reckoning of time and Windows' own list.
HOURS = {
    0: "utc | GMT+00:00 | Z",
    2: "МСК-1 | Калининград | RTZ 1 (зима) | UTC+2",
    3: "MSK | msk | МСК | UTC+3 | GMT+3 | utc +3 | +03:00 | +0300 | 3 | Москва | г. Москва | Moscow"
    " | europe/moscow | Asia/Moscow | Europe\\Moscow | Europe/Moskow | Европа/Москва | Moskva"
    " | Московское время | Russian Standard Time | RTZ 2 (зима) | Russia TZ 2 Standard Time"
    " | (UTC+03:00) Москва, Санкт-Петербург | MSK (UTC+3) | MSK (+3) | Europe/Krasnodar | Ухта",
    4: "МСК+1 | Самара | Ижевск | Russia Time Zone 3 | Саратов | Astrakhan Standard Time",
    5: "МСК+2 | MSK +2 | GMT+5 | YEKT | Екатеринбург | Asia/Ekaterinburg"
    " | Ekaterinburg Standard Time"
    " | Новый Уренгой | Novy Urengoy | Tyumen | Orsk | Asia/Orsk | Пермь | Asia/Yekaterinbrug",
    6: "Омск | omsk | OMST | UTC+6",
    7: "Томск | Кемерово | North Asia Standard Time | N. Central Asia Standard Time",
    8: "Иркутск | North Asia East Standard Time",
    9: "Якутск | Чита",
    10: "Хабаровск | UTC+10",
    11: "Южно-Сахалинск | Russia Time Zone 10",
    12: "Петропавловск-Камчатский | Russia Time Zone 11 | МСК+9",
}


def hours(zone):
    days = (datetime(2026, month, 15, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return {day.utcoffset().total_seconds() / 3600 for day in days}


@pytest.mark.parametrize("offset", HOURS)
def test_the_hint_names_a_zone_with_the_offset_that_was_meant(offset):
    for typed in HOURS[offset].split(" | "):
        with pytest.raises(ValueError, match=rf'write ".*", which is UTC\+{offset}$') as refusal:
            known_zone(typed)
        assert hours(re.search('write "(.*)"', str(refusal.value))[1]) == {offset}, typed


def test_where_the_text_does_not_settle_it_nothing_is_guessed():
    unsure = (
        "CEST | cet | IST | MSD | MSK-3 | MSK+03:00 | UTC-3 | UTC+5:30 | etc/gmt+3 | Железногорск"
        " | Благовещенск | Asia/Komsk | Asia/Krasnokamsk | Europe/Pinsk | Europe/Sarov | Eastern"
        " | МСК+3 | Moscow +3 | YEKT+5 | МСК (+2)"
        " | (UTC+02:00) Афины | Омск (UTC+3) | Paris, Texas | Russia | Asia | sk | ../x | "
    )
    assert {typed: zone for typed in unsure.split(" | ") if (zone := meant_zone(typed))} == {}


def test_a_town_with_summer_time_keeps_it():
    assert meant_zone("(UTC+02:00) Helsinki, Riga") == "Europe/Helsinki"


def test_no_listed_name_hides_another():
    named = tomllib.loads((ROOT / "daemon/pgcd/config/zone_names.toml").read_text("utf-8"))
    for zone, names in named.items():
        assert {meant_zone(name) for name in names} == {known_zone(zone)}


def test_every_zone_loads_and_no_town_is_doubted_or_taken_for_another():
    for zone in available_timezones():
        assert known_zone(zone) == zone
        if re.match("Europe/|Asia/|America/|Africa/", zone):
            assert doubt_about(zone) is None
            assert hours(meant_zone(zone.lower())) == hours(zone), zone


@pytest.mark.parametrize(
    ("zone", "said"),
    [
        ("Etc/GMT+3", 'is UTC−3, west of Greenwich.* write "Europe/Moscow"'),
        ("MST", "is UTC−7;"),
        ("EET", r"is UTC\+2, and UTC\+3 in summer"),
    ],
)
def test_a_name_that_misleads_is_doubted(zone, said):
    assert re.search(said, str(doubt_about(zone)))


def test_a_name_that_says_what_it_means_is_not():
    assert [doubt_about(zone) for zone in ("UTC", "GMT", "Etc/GMT+0", "Etc/GMT-3")] == [None] * 4
