"""The four laboratory methods in the real daemon, from a folder to both servers."""

import shutil

import pytest

from tests.support.calc import calc_json
from tests.support.laboratory import EXAMPLES, analysis, stitched_file
from tests.support.processes import pgcd, wait_for
from tests.support.running import journal_records, wait_for_delivery
from tests.support.stations import write_config

SAMPLES = {
    "stitched": "separator-gas.csv",
    "condensate": "full.toml",
    "mass-spectrum": "worked-example.csv",
    "air": "workshop.csv",
}


def calculated(method):
    """What `pgcd calc` makes of the example, by component."""
    result = calc_json(method, EXAMPLES / method / SAMPLES[method])
    if method == "stitched":
        return {name: found["mole"] for name, found in result["components"].items()}
    if method == "condensate":
        return {n: found["mole"]["value"] for n, found in result[method]["components"].items()}
    table = result["concentrations" if method == "air" else "components"]
    return {name: found["value"] for name, found in table.items()}


def test_the_example_config_is_valid():
    pgcd("validate", "--config", EXAMPLES / "laboratory.toml")


def test_samples_are_published_once_and_verified(tmp_path, mosquitto, influxdb, spawn, subscribe):
    driver = {"type": "folder", "poll_s": 0.05, "settle_s": 0.05}
    station = {
        "station": {"id": "lab"},
        "mqtt": {"url": mosquitto.url},
        "influxdb": {"url": influxdb.url, "api": "v1", "database": "pgcd"},
        "analyzers": {m: {"method": m, "driver": driver | {"path": m}} for m in SAMPLES},
    }
    config = write_config(tmp_path, station)
    for method, name in SAMPLES.items():
        (tmp_path / method).mkdir()
        shutil.copy(EXAMPLES / method / name, tmp_path / method)
    shutil.copytree(EXAMPLES / "condensate/peaks", tmp_path / "condensate/peaks")
    subscriber = subscribe(mosquitto.port)
    daemon = spawn("run", "--config", config)

    def published(topic):
        return wait_for(lambda: subscriber.records(f"pgcd/lab/{topic}"), topic)

    for method in SAMPLES:
        expected = calculated(method)
        (record,) = published(f"{method}/composition/sample")
        assert record["quality"] != "bad"
        assert {name: found["value"] for name, found in record["components"].items()} == expected
        wait_for_delivery(tmp_path / "var", "influxdb", record["seq"])
        points = influxdb.query(f"SELECT * FROM composition WHERE analyzer = '{method}'")
        assert {point["component"]: point["value"] for point in points} == pytest.approx(expected)

    daemon.kill()
    shutil.copy(EXAMPLES / "air/workshop.csv", tmp_path / "air/copy.csv")
    (tmp_path / "air/garbled.csv").write_text("role,area\n")
    stitched_file(tmp_path / "stitched/unpaired.csv", analysis(seconds=(0, 1, 30)))
    daemon.start()
    assert "garbled.csv" in published("air/alarm/file_unreadable")[0]["message"]
    assert "unpaired.csv" in published("stitched/alarm/no_result")[0]["message"]
    assert daemon.stop() == 0
    assert len(journal_records(tmp_path / "var", "composition")) == len(SAMPLES)

    for method in SAMPLES:
        shutil.rmtree(tmp_path / method)  # the journal alone must do
    pgcd("verify", "--config", config)
