"""The passport's head, its norms, a laboratory's figures, units, and volumes."""

from datetime import date

import pytest

from pgcd_files.errors import InputError
from tests.support.journals import CHECK, RICHER, config_in, sample, station_with
from tests.support.paper import report, told
from tests.support.stations import CALIBRATION, SAMPLE

INSTRUMENT = {
    "model": "ПГХ-1000",
    "serial": "<b>77</b>",
    "verified": date(2025, 6, 1),
    "verified_until": date(2026, 5, 31),
}
NAMES = {"organisation": "АО «Газ»", "metering_point": "ГРС Север"}
NET = {"methane": 802.55, "ethane": 1428.65, "nitrogen": 0}  # kJ/mol at 25 °C


def net_heat(amounts):
    """MJ/m³ at 20 °C, to 0.01: Z is 0.9978 to 0.9980 for these gases."""
    return sum(NET[c] * x for c, x in amounts.items()) / 100 / 24.055 / 0.9979


def number(cell):
    return float(cell.split("±")[0].replace(" ", "").replace("\u202f", ""))


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """3 March is SAMPLE until noon and RICHER after it, with a check from 05:30 to 06:30."""
    story = CALIBRATION + sample() * 24 + CHECK + sample() * 10 + sample(RICHER) * 26
    sections = {"station": NAMES | {"nominal_wobbe_index": 49.0}}
    return station_with(
        tmp_path_factory.mktemp("passport"), story, {"instrument": INSTRUMENT}, **sections
    )[0]


def of_the_day(config, tmp_path, option=None, text="", *more):
    (tmp_path / "file.csv").write_text(text, "utf-8")
    file = (option, tmp_path / "file.csv") if option else ()
    return report(config, "passport", "--from", "2026-03-03", "--to", "2026-03-03", *file, *more)


@pytest.mark.parametrize("kind", ["period", "analysis", "calibration", "check"])
def test_every_document_names_the_site_and_the_analyzer(station, kind):
    text = report(station, kind, "--language", "ru").text
    assert "Организация АО «Газ» Узел измерений ГРС Север Тип анализатора ПГХ-1000" in text
    assert "Заводской номер <b>77</b> Поверка 01.06.2025, действует до 31.05.2026" in text


def test_a_past_period_names_the_verification_of_its_time(station, tmp_path):
    renewed = INSTRUMENT | {"verified": date(2026, 5, 20), "verified_until": date(2027, 5, 19)}
    today = config_in(
        tmp_path, {"instrument": renewed}, station={"data_dir": str(station.station.data_dir)}
    )
    assert "Verification 2025-06-01, valid until 2026-05-31" in report(today, "period").text


def test_the_verification_has_an_alarm_before_it_expires_and_spoils_results_after(bench):
    gc = bench({"instrument": INSTRUMENT | {"verified_until": date(2026, 3, 2)}}).calibrate()
    assert (gc.active, gc.sample()["quality"]) == ({"verification_expiring"}, "good")
    gc.wait(16 * 3600)
    assert gc.sample()["reasons"] == ["verification_expired"]
    assert gc.active == {"verification_expired"}
    gc.configure({"instrument": INSTRUMENT})
    assert gc.active == set()


def test_each_norm_stands_beside_its_value_and_what_was_not_measured_says_so(station, tmp_path):
    html = of_the_day(station, tmp_path)
    unit, norm, actual, verdict = html.row("Net calorific value")
    mean = (21 * net_heat(SAMPLE) + 24 * net_heat(RICHER)) / 45
    assert (unit, norm, number(actual), verdict) == (
        "MJ/m³",
        "≥ 31.80",
        pytest.approx(mean, abs=0.02),
        "conforms",
    )
    assert html.row("Gross Wobbe index")[1::2] == ["41.20 … 54.50", "conforms"]
    assert html.row("Oxygen")[1:] == ["≤ 0.050", "not measured", ""]
    assert html.row("Mercaptan sulfur")[1:] == ["≤ 0.036", "not measured", ""]
    assert html.row("Density")[1] == "no limit"
    assert "The gas conforms" not in html.text
    assert number(html.row("2026-03-03 00:00")[3]) == number(actual)


def test_other_units_and_a_sites_own_norms(station, tmp_path):
    heat = (21 * net_heat(SAMPLE) + 24 * net_heat(RICHER)) / 45
    for unit, norm, per_mj in (("kcal", "≥ 7600", 238.846), ("kWh", "≥ 8.833", 0.277778)):
        html = of_the_day(station, tmp_path, None, "", "--unit", unit)
        assert html.row("")[:2] == [f"{unit}/m³", norm]
        for cell in (html.row("")[2], html.row("2026-03-03 00:00")[3]):
            assert number(cell) == pytest.approx(heat * per_mj, rel=1e-3)

    def judged(norms, **conditions):
        (tmp_path / "norms.toml").write_text(
            f'name = "Договор 5"\n{conditions.get("head", "")}\n[norms]\n{norms}', "utf-8"
        )
        own = {"data_dir": str(station.station.data_dir), "norms_file": "norms.toml"}
        return of_the_day(config_in(tmp_path, station=own), tmp_path)

    assert "The gas conforms to Договор 5" in judged('"Этан" = { high = 7.5 }').text
    at_times = judged("ethane = { high = 6.5 }")
    assert (at_times.row("Ethane")[-1], "single results reached 7.000" in at_times.text) == (
        "the mean conforms",
        True,
    )
    assert judged("ethane = { high = 6 }").all("span")[0]["class"] == "badge bad"
    # At 0 °C a cubic metre holds 293.15/273.15 as much, and 0.06 % more by its Z.
    cold = judged("net_calorific_value = { low = 36 }", head="metering = 0").row(
        "Net calorific value"
    )
    assert (number(cold[2]), cold[3]) == (pytest.approx(heat * 1.0738, abs=0.03), "conforms")
    with pytest.raises(InputError, match=r"norms\.toml.*net_calorifc"):
        judged("net_calorifc = { low = 31 }")


LABORATORY = """Показатель;Значение;Единица;Дата
Сероводород;менее 0,001;г/м³;03.03.2026
Меркаптановая сера;40;мг/м3;03.03.2026
Меркаптановая сера;900;мг/м3;03.02.2026
Точка росы по воде;-12,5;°С;03.03.2026
Точка росы по углеводородам;6;°C;03.03.2026
Температура газа;4,5;°C;03.03.2026
"""


def test_sulfur_and_dew_points_come_from_a_laboratorys_file(station, tmp_path):
    html = of_the_day(station, tmp_path, "--laboratory", LABORATORY)
    assert [
        html.row(name)[2:]
        for name in (
            "Hydrogen sulfide",
            "Mercaptan sulfur",
            "Water dew point",
            "Hydrocarbon dew point",
        )
    ] == [
        ["< 0.001", "conforms"],
        ["0.04", "does not conform"],
        ["−12.5", "conforms"],
        ["6", "does not conform"],
    ]
    assert "Outside the norm: Mercaptan sulfur; Hydrocarbon dew point." in html.text
    assert "dated outside the period are left out: 1" in html.text
    vague = of_the_day(
        station,
        tmp_path,
        "--laboratory",
        "quantity,value,unit\nH2S,<0.05,g/m3\nwater dew point,-9,",
    )
    assert [vague.row(name)[3] for name in ("Hydrogen sulfide", "Water dew point")] == [
        "not judged"
    ] * 2


def hourly(volumes, heading="time,volume", shift=0):
    rows = (
        f"2026-03-{3 + (n + shift) // 24:02} {(n + shift) % 24:02}:00,{v}"
        for n, v in enumerate(volumes)
    )
    return "\n".join([heading, *rows])


@pytest.mark.parametrize(
    "text",
    [
        hourly([3000] * 12 + [1000] * 12),
        hourly([3] * 12 + [1] * 12, 'Время,"Объём, тыс. м³"'),
        hourly([3000] * 12 + [1000] * 12, "end,volume", shift=1),
    ],
    ids=["by start", "thousands", "by end"],
)
def test_means_are_weighted_by_volume_and_the_energy_is_given(station, tmp_path, text):
    html = of_the_day(station, tmp_path, "--volumes", text)
    assert html.row("Ethane")[0] == "5.50 ± 0.22"
    energy = (36000 * net_heat(SAMPLE) + 12000 * net_heat(RICHER)) / 1000
    assert number(html.row("Volume")[0]) == 48000
    assert number(html.row("Energy by the net calorific value")[0]) == pytest.approx(
        energy, rel=3e-4
    )
    assert [number(cell) for cell in html.row("2026-03-03 00:00")[6:8]] == [
        48000,
        pytest.approx(energy, rel=3e-4),
    ]
    assert "weighted by volume" in html.text
    assert "by the first one after it): 3 000 m³ (6.3 %)" in html.text  # the check's hour


def test_a_daily_volume_takes_its_days_mean(station, tmp_path):
    html = of_the_day(
        station,
        tmp_path,
        "--volumes",
        "Дата;Объем\n02.03.2026;5\n03.03.2026;1 000 000\nИтого;1 000 005",
        "--unit",
        "kWh",
    )
    heat = (21 * net_heat(SAMPLE) + 24 * net_heat(RICHER)) / 45
    energy, unit = html.row("Energy by the net calorific value")
    assert (number(energy), unit) == (pytest.approx(1000 * heat / 3.6, rel=3e-4), "MWh")
    assert html.all("span")[0]["class"] == "badge good"


def test_volumes_that_do_not_cover_the_period_or_never_fall_are_doubted(station, tmp_path):
    html = of_the_day(station, tmp_path, "--volumes", hourly(range(1000, 1020)))
    assert "Time with no volume: 4 h 0 min Results with no volume, and so no weight: 8" in html.text
    assert "running total" in html.text
    assert html.all("span")[0]["class"] == "badge uncertain"


@pytest.mark.parametrize(
    ("option", "text", "complaint"),
    [
        ("--volumes", hourly([1, -1]), "row 3: a volume cannot be negative"),
        ("--volumes", hourly([1, ""]), "row 3"),
        ("--volumes", hourly([1, 2]) + "\n2026-03-03 01:00,5", "rows 3 and 4 have one time"),
        ("--volumes", hourly([1, 2], 'time,"volume, Nm3"'), "the unit is 'Nm3'"),
        ("--volumes", "time,volume\n2026-03-03 05:00,1", "whether a row is an hour or a day"),
        ("--volumes", "time,volume\n2026-03-02 10:00,1\n2026-03-03 10:00,1", "only a part"),
        ("--volumes", "date,volume\n2026-04-01,1", "none of its rows lies in the period"),
        ("--laboratory", "quantity,value\nH2S,0.01", "its unit must be given"),
        ("--laboratory", "quantity,value,unit\nH2S,3,ppm", "its unit must be given"),
        ("--laboratory", "quantity,value,unit\nwater dew point,263,", "in °C"),
        ("--laboratory", "quantity,value\nsulfur,1", "row 2.*'sulfur' is none of"),
    ],
)
def test_a_file_that_could_mislead_is_refused(station, tmp_path, option, text, complaint):
    with pytest.raises(InputError, match=complaint):
        of_the_day(station, tmp_path, option, text)


def test_a_laboratory_may_name_the_stream_by_number_and_find_nothing(station, tmp_path):
    rows = "quantity,value,unit,stream\nH2S,not detected,,1\nH2S,5,g/m3,линия 2"
    (path := tmp_path / "l.csv").write_text(rows, "utf-8")
    said = told("report", "--config", station.path, "--laboratory", path, "--language", "ru")
    assert ("не обнаружено" in said.stdout, "not detected" in said.stdout) == (True, False)
    assert "не учтены строки других потоков: 'линия 2'" in said.stderr
