import json

import pytest
from click.testing import CliRunner

from pgcd.cli.replay import command
from pgcd_files.errors import InputError
from tests.support.data import ROOT
from tests.support.fusion import write_fusion
from tests.support.processes import pgcd
from tests.support.stations import (
    CALIBRATION,
    SAMPLE,
    STATION,
    areas_of,
    station,
    write_config,
    write_table,
)


def compositions(output):
    records = map(json.loads, output.splitlines())
    return [record for record in records if record["kind"] == "composition"]


@pytest.fixture
def replay(tmp_path):
    def replay(*arguments, config=STATION):
        arguments = ["--config", write_config(tmp_path, config), *arguments]
        done = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
        return compositions(done.stdout)

    return replay


@pytest.fixture
def calibration(tmp_path):
    """It ends at 21:11:40 UTC on 28 May 2026."""
    return write_table(tmp_path / "calibration.csv", CALIBRATION)


def fusion_sample(path, minute, **areas):
    peaks = [(component, area, 40) for component, area in (areas_of(SAMPLE) | areas).items()]
    return write_fusion(path, f"id{minute}", f"2026-05-28T21:{minute}:00Z", A=peaks)


def test_the_example_table_runs_with_the_reference_config():
    results = compositions(pgcd("replay", "examples/peak-table.csv", cwd=ROOT).stdout)
    assert [result["quality"] for result in results] == ["good"] * 4
    # The table was made from a gas of 91.2 % methane and 0.06 % C6+, with 0.01 % of noise.
    assert results[0]["components"]["methane"]["value"] == pytest.approx(91.2, abs=0.01)
    assert results[0]["components"]["c6_plus"]["value"] == pytest.approx(0.06, rel=0.01)


def test_tables_and_fusion_files_play_oldest_first_and_once(tmp_path, replay, calibration):
    later, earlier = fusion_sample(tmp_path / "a", 30), fusion_sample(tmp_path / "b", 20)
    bake_out = write_fusion(tmp_path / "bake", A=[])
    results = replay(later, bake_out, earlier, calibration, fusion_sample(tmp_path / "copy", 20))
    assert [result["source"] for result in results] == ["run id20", "run id30"]
    assert {c: x["value"] for c, x in results[0]["components"].items()} == pytest.approx(SAMPLE)


def test_a_negative_area_counts_as_not_detected_and_is_noted(tmp_path, replay, calibration):
    [negative] = replay(calibration, fusion_sample(tmp_path / "a", 20, ethane=-25.2))
    [absent] = replay(calibration, fusion_sample(tmp_path / "a", 20, ethane=0))
    assert "ethane had a negative area, taken as not detected" in negative["notes"]
    assert (negative["raw_total"], negative["quality"]) == (pytest.approx(95), "bad")
    assert negative["components"]["ethane"]["value"] == absent["components"]["ethane"]["value"]


def test_the_folder_drivers_stream_serves_replay_too(tmp_path, replay, calibration):
    (tmp_path / "t.csv").write_text("time,CH4,C2H6,N2\n2026-05-28T21:20Z,92000,10000,6000\n")
    config = station({"driver": {"type": "folder", "path": "in", "stream": 1}})
    assert replay(calibration, tmp_path / "t.csv", config=config)[0]["stream"] == "line1"


def test_with_several_analyzers_one_must_be_named(tmp_path, replay):
    table = write_table(tmp_path / "t.csv", [*CALIBRATION, ("1", areas_of(SAMPLE))])
    config = station(analyzers={"gc2": STATION["analyzers"]["gc1"]})
    with pytest.raises(InputError, match="choose one of gc1, gc2 with --analyzer"):
        replay(table, config=config)
    assert replay(table, "--analyzer", "gc2", config=config)[0]["analyzer"] == "gc2"


def test_a_table_with_no_rows_is_refused(tmp_path, replay):
    (tmp_path / "t.csv").write_text("time,stream,CH4,C2H6,N2\n")
    with pytest.raises(InputError, match="no injection below the header"):
        replay(tmp_path / "t.csv")


def test_a_laboratory_analyzer_plays_its_own_files(replay):
    config = {"station": STATION["station"], "analyzers": {"ms": {"method": "mass-spectrum"}}}
    [result] = replay(ROOT / "examples/mass-spectrum/worked-example.csv", config=config)
    assert sum(x["value"] or 0 for x in result["components"].values()) == pytest.approx(100)
    assert (result["time_source"], result["time"] > "2020") == ("host", True)
