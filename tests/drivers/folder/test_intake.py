from contextlib import closing
from datetime import UTC

import pytest

from pgcd.metrology.components import component_id
from pgcd_drivers.folder.intake import Intake, Mark
from pgcd_drivers.folder.spool import Spool
from pgcd_drivers.folder.watch import signature
from pgcd_drivers.runs.reader import RunReader

LONG = "time,stream,component,mol %\n"
WIDE = "time,stream,CH4,C2H6\n2026-12-21 06:00,1,95,5\n"


def rows(minute, names=("CH4", "C2H6"), stream=1):
    return "".join(f"2026-12-21 06:0{minute},{stream},{name},50\n" for name in names)


@pytest.fixture
def take(tmp_path):
    """Reads one file after another, for an analyzer that lists no components."""
    reader = RunReader(zone=UTC, component_id=component_id, components=(), quantity="reported")
    path, usual = tmp_path / "t.csv", {}

    def take(text, patient=True):
        path.write_text(text)
        intake = Intake(path, signature(path), Mark(), patient, usual)
        with closing(Spool()) as spool:
            list(intake.steps(reader, spool))
            return [run.injection.time.minute for batch in spool.batches() for run in batch], intake

    return take


@pytest.mark.parametrize(
    ("text", "minutes", "waits"),
    [
        (LONG + rows(0), [], True),
        (LONG + rows(0) + rows(1, ["CH4"]), [0], True),
        (LONG + rows(0) + rows(1, ["CH4"], stream=2) + rows(2, ["CH4"]), [0, 1], True),
        (LONG + rows(0) + rows(1), [0, 1], False),
        (WIDE, [0], False),
    ],
)
def test_with_no_components_listed_only_what_may_be_half_written_waits(take, text, minutes, waits):
    taken, intake = take(text)
    assert (taken, intake.unfinished) == (minutes, waits)


def test_a_file_for_each_run_is_compared_with_the_files_before_it(take):
    assert take(LONG + rows(0), patient=False)[0] == [0]
    assert take(LONG + rows(1, ["CH4"]))[0] == []
    assert take(LONG + rows(1))[0] == [1]


@pytest.mark.parametrize(("names", "minutes"), [(["CH4", "C2H6"], [0, 1]), (["CH4"], [0])])
def test_an_error_that_ends_the_reading_costs_no_whole_run_before_it(take, names, minutes):
    taken, intake = take(LONG + rows(0) + rows(1, names) + rows(0))
    assert taken == minutes
    assert "must stand together" in str(intake.problem)


@pytest.mark.parametrize(("later", "minutes"), [("", [0]), ("\n2026-12-21 06:02,1,95,5\n", [0, 2])])
def test_zeros_left_by_a_power_cut_cost_no_other_row(take, later, minutes):
    taken, intake = take(WIDE.ljust(1 << 18, "\0") + later, patient=False)
    assert taken == minutes
    assert "row 3: longer than" in str(intake.problem)
