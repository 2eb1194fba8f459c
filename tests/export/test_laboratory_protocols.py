"""A laboratory's result has one protocol, from `pgcd calc` or from the journal."""

import re
import shutil
from contextlib import closing

import pytest

from pgcd.calculations import air
from pgcd.config.loader import load_config
from pgcd.journal.schema import DamageError
from pgcd.journal.writer import Journal
from pgcd_files.errors import InputError
from tests.support.calc import calc
from tests.support.journals import write_journal
from tests.support.laboratory import EXAMPLES, RTX, analysis, stitched_file
from tests.support.paper import Html, report, run, undated
from tests.support.stations import write_config

AIR = EXAMPLES / "air/workshop.csv"


def journalled(folder, method, path, **options):
    """The config, and the result that the file gave."""
    document = {"station": {"id": "lab"}, "analyzers": {"a": {"method": method, **options}}}
    config = load_config(write_config(folder, document))
    records = write_journal(config, config.analyzers["a"].read_file(path))
    return config, next(record for record in records if record["kind"] == "composition")


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.parametrize(
    "example",
    [
        "air/workshop.csv",
        "condensate/full.toml",
        "mass-spectrum/worked-example.csv",
        "stitched/separator-gas.csv",
    ],
)
def test_the_journal_gives_all_that_calc_prints_and_says_where_it_is_from(
    tmp_path, example, language
):
    method, page = example.partition("/")[0], tmp_path / "calc.html"
    calc(method, EXAMPLES / example, "--report", page, "--lang", language)
    config, result = journalled(tmp_path, method, EXAMPLES / example)
    printed, stored = Html(page.read_text("utf-8")), report(config, "--lang", language)
    assert undated(stored).holds_all_of(undated(printed))
    assert not printed.holds_all_of(stored)
    assert result["config"] in stored.text
    assert not {row[0] for row in stored.rows} & result["components"].keys()


def test_it_keeps_the_tables_and_options_of_its_own_day(tmp_path):
    table = shutil.copy(air.__path__[0] + "/components.csv", tmp_path / "own.csv")
    _, first = journalled(tmp_path, "air", AIR, components_file=str(table), error_percent=10)
    table.unlink()
    config, second = journalled(tmp_path, "air", AIR, air="ambient")
    then, now = (report(config, "--seq", result["seq"]).text for result in (first, second))
    assert re.search("own: own.csv .* Air Workplace air .* Error, % 10 ", then)
    assert re.search("as the method prints them .* Air Ambient air .* Error, % 23 ", now)


def test_a_bad_results_values_are_withheld(tmp_path):
    path = stitched_file(tmp_path / "gas.csv", analysis(), analysis(30, rtx=RTX | {"Пропан": 500}))
    config, result = journalled(tmp_path, "stitched", path)
    stored = report(config)
    assert (result["quality"], stored.rows) == ("bad", [])
    assert "must not be used for billing" in stored.text
    assert "The discrepancy exceeds the repeatability limit: " in stored.text


def test_a_record_saved_from_a_damaged_journal_still_has_a_protocol(tmp_path):
    config, result = journalled(tmp_path, "stitched", EXAMPLES / "stitched/separator-gas.csv")
    with closing(Journal(config.station.data_dir)) as journal:
        journal.replace(DamageError("torn"), journal.last_seq)
    stored = report(config, "--lang", "ru")
    ethane = result["components"]["ethane"]["text"].replace(".", ",")
    assert stored.row("Этан") == [ethane, "мол. %"]
    assert "Исходных данных пробы в этом журнале нет" in stored.text
    assert "m_p_xylene" in result["components"]
    assert "m_p_xylene" not in stored.text


def test_a_laboratorys_result_keeps_its_own_unit_and_has_no_statement(tmp_path):
    config, _ = journalled(tmp_path, "air", AIR)
    assert b",benzene (mg/m3)," in run("export", config)
    with pytest.raises(InputError, match="no analysis of natural gas"):
        run("report", config, "period")
