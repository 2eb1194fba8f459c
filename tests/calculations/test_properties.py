import json

import pytest
from click.testing import CliRunner

from pgcd.cli.calc import command
from pgcd_files.errors import InputError

# ISO 6976:2016, D.2, in mol % with the uncertainties doubled.
EXAMPLE = """component,value,uncertainty
methane,93.3212,0.0692
ethane,2.5656,0.0486
propane,1.5368,0.0296
nitrogen,1.035,0.039
carbon dioxide,1.5414,0.0222
"""
AS_A_LABORATORY_SAVES_IT = """Протокол № 7;;

Компонент;Молярная доля, %;Неопределенность, %
Метан;93,3212;0,0692
Этан;2,5656;0,0486
С3Н8;1,5368;0,0296
Азот;1,035;0,039
СО2;1,5414;0,0222
Итого;100;
"""
AT_15 = "--combustion", "15", "--metering", "15"


@pytest.fixture
def calc(tmp_path):
    def run(text, *options, encoding="utf-8"):
        path = tmp_path / "gas.csv"
        path.write_text(text, encoding)
        return (
            CliRunner()
            .invoke(command, ["properties", str(path), *options], catch_exceptions=False)
            .output
        )

    return run


@pytest.mark.parametrize(
    ("text", "encoding"), [(EXAMPLE, "utf-8"), (AS_A_LABORATORY_SAVES_IT, "cp1251")]
)
def test_example_d2(calc, text, encoding):
    answer = json.loads(calc(text, *AT_15, "--json", encoding=encoding))
    assert answer["properties"]["gross_calorific_value"] == {
        "value": pytest.approx(38.410611, abs=5e-7),
        "uncertainty": pytest.approx(2 * 0.026267, abs=1e-6),
        "unit": "MJ/m3",
    }
    assert answer["warnings"] == []


@pytest.mark.parametrize("name", ["Total:", "Итого.", "Cумма"])  # the last with a Latin C
def test_a_total_is_known_as_loosely_as_a_component_is(calc, name):
    assert "38.41 ± 0.05" in calc(f"{EXAMPLE}{name},100,\n", *AT_15)


def test_the_table_and_the_protocol_are_rounded(calc, tmp_path):
    assert "38.41 ± 0.05" in calc(EXAMPLE, *AT_15)
    calc(EXAMPLE, *AT_15, "--report", tmp_path / "gas.html", "--lang", "ru")
    assert "38,41 ± 0,05" in (tmp_path / "gas.html").read_text("utf-8")


def test_it_says_when_it_normalised_and_when_uncertainties_are_missing(calc):
    split = "--c6-plus", "hexane=50", "--c6-plus", "heptane=50"
    answer = json.loads(calc("component,value\nCH4,98.01\nC6+,0.99\n", "--json", *split))
    mass = 0.99 * 16.04246 + 0.005 * (86.17536 + 100.20194)
    assert answer["properties"]["molar_mass"]["value"] == pytest.approx(mass)
    assert "add up to 99 %" in answer["warnings"][0]
    assert "too small" in answer["warnings"][1]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("methane,0.95\nethane,0.05", (), "add up to 1; mol %"),
        ("", (), "add up to 0"),
        ("methane,99\np-xylene,1", (), "row 3.*no figures for p_xylene"),
        ("methane,99\nCH4,1", (), "row 3.*second time"),
        ("methane,101\nethane,-1", (), "row 3.*not an amount"),
        ("metane,100", (), "did you mean 'methane'"),
        ("n-octane,100", (), "Z above 0.9"),
        ("methane,100", ("--metering", "25"), "0, 15, 15.55, 20 °C only"),
        ("methane,100", ("--c6-plus", "hexane=50"), "add up to 50, not 100"),
    ],
)
def test_bad_input_is_refused_with_its_cause(calc, rows, options, message):
    with pytest.raises(InputError, match=message):
        calc(f"component,value\n{rows}\n", *options)


def test_mass_percent_is_not_taken_for_mol_percent(calc):
    with pytest.raises(InputError, match="give mol %"):
        calc("Компонент;Содержание, % масс.\nМетан;100\n")
