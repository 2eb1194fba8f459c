from dataclasses import replace
from datetime import UTC, datetime

import pytest

from pgcd.config.loader import load_config
from pgcd.engine.events import Faulted, Injected
from pgcd.records.topics import topics
from pgcd_messages import Message
from tests.support.bench import HOUR
from tests.support.laboratory import RTX, analysis, stitched_file
from tests.support.stations import STATION

LABORATORY = dict.fromkeys(STATION["analyzers"]["gc1"]) | {"method": "stitched"}
DISAGREEING = analysis(), analysis(30, rtx=RTX | {"Пропан": 500})


@pytest.fixture
def lab(bench):
    return bench(LABORATORY)


@pytest.fixture
def drop(lab, tmp_path):
    """The composition that a file gives, or None."""

    def take(*analyses, **changes):
        read_file = load_config(tmp_path / "config.toml").analyzers["gc1"].read_file
        (injection,) = read_file(stitched_file(tmp_path / "gas.csv", *analyses))
        lab.now += 60
        records = lab.send(Injected(lab.now, replace(injection, **changes)))
        return next((record for record in records if record["kind"] == "composition"), None)

    return take


def test_a_result_is_a_composition_like_any_other(lab, drop):
    record = drop()
    assert (record["stream"], record["quality"], record["reasons"]) == ("sample", "good", [])
    assert (record["time"], record["source"]) == ("2026-03-01T10:00:00Z", "gas.csv")
    assert sum(found["value"] for found in record["components"].values()) == pytest.approx(100)
    methane, hexane = record["components"]["methane"], record["components"]["n_hexane"]
    assert methane["uncertainty"] == pytest.approx(0.01 * methane["value"])
    assert hexane["uncertainty"] is None  # table 2 rates its fraction only
    assert record["properties"]["density"]["value"] == record["details"]["density"]
    assert lab.active == set()


def test_findings_raise_alarms_until_a_sample_is_free_of_them(lab, drop):
    record = drop(*DISAGREEING)
    assert (record["quality"], record["reasons"]) == ("bad", ["parallels_disagree"])
    assert "gas.csv" in lab.of_kind("alarm")[-1]["message"]
    assert drop(analysis(rtx=RTX | {"Воздух": 1}))["reasons"] == ["peaks_dropped"]
    assert lab.active == {"peaks_dropped"}
    assert drop()["quality"] == "good"
    assert lab.active == set()


@pytest.mark.parametrize(
    ("analyses", "changes", "cause"),
    [
        ([analysis(seconds=(0, 1, 30))], {}, "no analysis is correct"),
        ([analysis(rtx=RTX | {"Метан-Rtx": 1.7e308})], {}, "too large"),
        ([], {"job": None}, "not a laboratory's job"),
        ([], {"job": {"runs": []}}, "chromatograms"),
    ],
)
def test_a_job_with_no_result_raises_an_alarm(lab, drop, analyses, changes, cause):
    assert drop(*analyses, **changes) is None
    assert lab.active == {"no_result"}
    assert cause in lab.of_kind("alarm")[-1]["message"]
    drop()
    assert lab.active == set()


def test_maintenance_and_faults_spoil_results(lab, drop):
    lab.send(Faulted(lab.now, "carrier_low", Message.of("0.1 MPa"), quality="uncertain"))
    assert drop()["quality"] == "uncertain"
    lab.command("maintenance", on=True)
    record = drop()
    assert (record["quality"], record["reasons"]) == ("bad", ["carrier_low", "maintenance"])
    assert lab.active == {"carrier_low", "maintenance"}


def test_an_old_sample_keeps_its_time_and_leaves_last_good_alone(lab, drop):
    newer, older, corrected = drop(), drop(analysis(day="2024-05-06")), drop()
    assert (older["time"], older["quality"]) == ("2024-05-06T10:00:00Z", "good")
    assert ["gc1/last_good/sample" in topics(r) for r in (newer, older, corrected)] == [
        True,
        False,
        True,
    ]
    assert [r["repeated"] for r in (newer, older, corrected)] == [False, False, True]
    assert lab.of_kind("alarm") == []


def test_only_a_future_or_impossible_time_is_a_clock_fault(lab, drop):
    assert drop(analysis(day="2027-03-01"))["time"] == "2027-03-01T10:00:00Z"
    assert lab.active == {"analyzer_clock"}
    assert drop(time=datetime(1970, 1, 1, tzinfo=UTC))["time_source"] == "host"
    assert lab.active == {"analyzer_clock"}
    undated = drop(time=None)
    assert (undated["time"], undated["superseded"]) == ("2026-03-02T09:03:00Z", False)
    assert lab.active == set()


def test_an_idle_laboratory_is_no_alarm_unless_asked(lab, drop):
    lab.wait(10 * 24 * HOUR)
    assert lab.active == set()
    lab.configure(LABORATORY | {"no_analysis_s": HOUR})
    assert lab.active == {"no_analysis"}
    drop()
    assert lab.active == set()
