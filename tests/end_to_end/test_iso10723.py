"""The main job on real areas: ISO 10723's example, from Modbus registers to both servers."""

import csv
import json

import pytest

from tests.support.data import reference
from tests.support.processes import free_port, pgcd, wait_for
from tests.support.running import journal_records, wait_for_delivery
from tests.support.servers import Mosquitto

COMPOSITIONS = "pgcd/iso10723/gc1/composition/+"

# GOST 31371.7, table 1, method V.
ALLOWED = {
    "methane": lambda x: 0.0012 * x + 0.35,
    "ethane": lambda x: 0.04 * x + 0.001,
    "nitrogen": lambda x: 0.04 * x + 0.0025,
    "carbon_dioxide": lambda x: 0.07 * x + 0.003,
}


@pytest.fixture(scope="module")
def replayed():
    folder = reference("iso10723")
    done = pgcd("replay", folder / "injections.csv", "--config", folder / "station.toml")
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_replay_meets_the_certificates(replayed):
    with reference("iso10723/certificates.csv").open() as file:
        certified = {
            (f"mix{r['mixture']}", r["component"]): float(r["value"]) for r in csv.DictReader(file)
        }
    compositions = [record for record in replayed if record["kind"] == "composition"]
    assert [record["quality"] for record in compositions] == ["good"] * 29
    misses = [
        abs(figures["value"] - certified[record["stream"], component]) / allowed(figures["value"])
        for record in compositions
        for component, allowed in ALLOWED.items()
        for figures in [record["components"][component]]
    ]
    assert max(misses) == pytest.approx(0.71, abs=0.01)
    totals = [record["raw_total"] for record in compositions]
    assert (round(min(totals), 2), round(max(totals), 2)) == (100.06, 100.33)
    (calibration,) = [record for record in replayed if record["kind"] == "calibration"]
    assert calibration["components"]["methane"]["slope"] == pytest.approx(4412213.04, abs=0.005)
    assert calibration["components"]["methane"]["intercept"] == pytest.approx(31210392.9, abs=0.05)


@pytest.fixture
def site(tmp_path, launch, influxdb, spawn, subscribe):
    broker = launch(Mosquitto(tmp_path, persistence=True))
    config = tmp_path / "station.toml"
    text = reference("iso10723/station.toml").read_text()
    config.write_text(
        text.replace(":5020", f":{free_port()}").replace("poll_s = 0.2", "poll_s = 0.1")
        + f'[mqtt]\nurl = "{broker.url}"\n'
        + f'[influxdb]\nurl = "{influxdb.url}"\napi = "v1"\ndatabase = "pgcd"\n'
    )
    subscriber = subscribe(broker.port)
    spawn("simulate", "--config", config, "--table", reference("iso10723/injections.csv"))
    return broker, subscriber, spawn("run", "--config", config)


def assert_delivered(folder, subscriber, influxdb, replayed):
    def essence(record):
        return [record[key] for key in ("time", "stream", "quality", "raw_total", "components")]

    expected = [record for record in replayed if record["kind"] == "composition"]
    wait_for(lambda: len(subscriber.records(COMPOSITIONS)) >= 29, "29 compositions")
    received = subscriber.records(COMPOSITIONS)
    assert list(map(essence, received)) == list(map(essence, expected))
    assert [record["seq"] for record in received] == sorted({record["seq"] for record in received})
    assert {message.qos for message in subscriber.messages} == {1}

    wait_for_delivery(folder / "var", "influxdb", received[-1]["seq"])
    points = influxdb.query("SELECT * FROM composition")
    keys = ("time", "stream", "component", "value", "uncertainty", "seq")
    assert sorted(tuple(point[key] for key in keys) for point in points) == sorted(
        (record["time"], record["stream"], name, one["value"], one["uncertainty"], record["seq"])
        for record in received
        for name, one in record["components"].items()
    )


def test_daemon_delivers_what_replay_computes(site, influxdb, replayed, tmp_path):
    _, subscriber, daemon = site
    assert_delivered(tmp_path, subscriber, influxdb, replayed)
    assert daemon.stop() == 0
    wait_for(lambda: subscriber.changes("pgcd/iso10723/status") == [b"online", b"offline"])


def test_outages_and_sigkill_lose_nothing(site, influxdb, replayed, tmp_path):
    broker, subscriber, daemon = site

    def wait_for_journal(count):
        wait_for(lambda: len(journal_records(tmp_path / "var", "composition")) >= count)

    wait_for(lambda: any(r["series"] for r in subscriber.records("pgcd/+/gc1/state")))
    daemon.kill()  # in mid-calibration
    wait_for(lambda: b"offline" in subscriber.payloads("pgcd/iso10723/status"), "the will")
    daemon.start()
    wait_for_journal(4)
    broker.stop()
    influxdb.stop()
    wait_for_journal(12)
    daemon.kill()
    daemon.start()
    wait_for_journal(20)
    broker.start()
    influxdb.start()
    daemon.kill()
    daemon.start()
    assert_delivered(tmp_path, subscriber, influxdb, replayed)
    alarms = journal_records(tmp_path / "var", "alarm")
    assert "analysis_missed" not in {alarm["name"] for alarm in alarms}
