import json
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgcd.metrology.components import component_id
from pgcd_drivers.runs.fusion import FusionReader
from pgcd_drivers.runs.naming import Naming
from pgcd_files.errors import InputError
from tests.support.data import reference
from tests.support.fusion import fusion_run


@pytest.fixture
def read(tmp_path):
    def read(run, encoding="utf-8", **options):
        path = tmp_path / "r.fusion-data"
        path.write_text(run if isinstance(run, str) else json.dumps(run), encoding)
        return list(FusionReader(component_id, ("methane", "ethane"), **options).read_file(path))

    return read


def test_a_real_run():
    [run] = FusionReader(component_id).read_file(reference("fusion/run-1516.fusion-data"))
    assert (run.stream, run.source) == ("10", "run 197ed8a4-8cce-49b5-8947-3b5736ed2851")
    assert run.time == datetime(2022, 6, 8, 13, 16, 3, 856_000, UTC)
    assert (run.areas["hydrogen"], run.retention["hydrogen"]) == (5634.28, 52.12)
    assert run.areas["propylene"] == -25.215
    assert run.areas["nitrogen"] == 0, "the unlabelled peak beside it is not guessed at"
    assert not {"nitrogen", "propylene"} & run.retention.keys()


def test_a_real_bake_out_is_no_analysis(caplog):
    assert not list(FusionReader(component_id).read_file(reference("fusion/bake-out.fusion-data")))
    assert "no peaks" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_peaks_of_all_detectors_make_one_run(read, encoding):
    [run] = read(fusion_run(position=3.0), encoding)
    assert (run.stream, run.areas, run.notes) == ("3", {"methane": 900.5, "ethane": 50.25}, ())


def test_a_component_with_no_label_is_noted(read):
    [run] = read(fusion_run(A=[("CH4", 9, 40), ("Etane", 5, 44), (None, 1, 50)]))
    assert (run.areas, *map(str, run.notes)) == ({"methane": 9}, "the run labels no peak as ethane")
    assert run.unknown == {"Etane": 5}


def test_a_component_on_two_detectors_needs_a_choice(read):
    run = fusion_run(A=[("CH4", 9, 40)], B=[("Methane", 7, 30), ("C2H6", 5, 44)])
    with pytest.raises(InputError, match="methane labels a peak of 'moduleA:tcd' and one of"):
        read(run)
    assert read(run, naming=Naming(detectors={"methane": "moduleB:tcd"}))[0].areas == {
        "methane": 7,
        "ethane": 5,
    }


def test_a_run_with_no_valve_needs_a_stream(read):
    with pytest.raises(InputError, match="valcoPosition is missing"):
        read(fusion_run(position=None))
    assert read(fusion_run(position=None), stream="4")[0].stream == "4"
    assert read(fusion_run(position=0), stream="4")[0].stream == "0"


REFUSED = {
    "peaks.0.area: must be a finite number": fusion_run(A=[("CH4", float("nan"), 1)]),
    "peaks.0.area: must be a valid number, not 'True'": fusion_run(A=[("CH4", True, 1)]),
    "peaks.0.area: must be a valid number, not '1000": fusion_run(A=[("CH4", 10**400, 1)]),
    "runTimeStamp: 'soon' is not a time": fusion_run(time="soon"),
    "$id: ": fusion_run(""),
    "detectors: this key is required": {"$id": "a", "runTimeStamp": "2026-03-01T09:00:00Z"},
    "nested too deep": "[" * 100_000,
    "limit of 8 MiB": " " * (8 << 20) + "{}",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_file_is_refused(read, message):
    with pytest.raises(InputError) as refusal:
        read(REFUSED[message])
    assert message in str(refusal.value)


@given(st.integers(0, len(json.dumps(fusion_run())) - 1))
def test_no_part_of_a_file_gives_a_number(read, size):
    with pytest.raises(InputError, match="not a whole Fusion run file"):
        read(json.dumps(fusion_run())[:size])


wordy_json = st.recursive(
    st.none() | st.booleans() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["analysis", "peaks", "area", "label"]), inner)
    ),
    max_leaves=6,
)


@given(wordy_json)
def test_any_other_json_gives_no_number(read, detector):
    try:
        runs = read(fusion_run() | {"detectors": {"a": detector}})
    except InputError:
        runs = []
    assert not any(any(run.areas.values()) for run in runs)


def test_a_window_names_the_real_peak_beside_an_empty_label():
    path = reference("fusion/run-1516.fusion-data")
    peaks = json.loads(path.read_bytes())["detectors"]["moduleA:tcd"]["analysis"]["peaks"]
    empty = next(peak for peak in peaks if peak.get("label") == "N2")
    real = min((p for p in peaks if "label" not in p), key=lambda p: abs(p["top"] - empty["top"]))
    window = {"seconds": (real["top"] - 1, real["top"] + 1)}
    naming = Naming(windows={"nitrogen": window}, detectors={"nitrogen": "moduleA:tcd"})
    [run] = FusionReader(component_id, naming=naming).read_file(path)
    assert run.areas["nitrogen"] == real["area"] > empty["area"]


def test_its_concentrations_are_the_analyzers_own_amounts():
    path = reference("fusion/run-1509.fusion-data")
    [run] = FusionReader(component_id, quantity="reported").read_file(path)
    assert run.reported["hydrogen"] == pytest.approx(0.0788859)
    assert run.raw_total == pytest.approx(
        json.loads(path.read_bytes())["frontInletTotalConcentration"]
    )
