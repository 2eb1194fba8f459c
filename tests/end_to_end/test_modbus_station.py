"""The Modbus driver inside the daemon, from the wire to the journal."""

import math

import pytest

from pgcd.config.loader import load_config
from pgcd.service.daemon import Daemon
from pgcd.simulator.modbus import serve
from pgcd.simulator.source import Playback
from pgcd_drivers import Injection
from tests.support.modbus import Device
from tests.support.processes import eventually, free_port
from tests.support.running import journal_records, running
from tests.support.stations import (
    CALIBRATION,
    LINE,
    LOW,
    SAMPLE,
    STATION,
    areas_of,
    merged,
    modbus_driver,
    station,
    write_config,
)

UNTIMED = {"registers": {"time": None}}


def playing(config, name, rows):
    injections = (Injection(stream=stream, areas=areas) for stream, areas in rows)
    return serve([(config.analyzers[name].driver, Playback(injections))])


async def records(config, kind, count):
    def enough():
        found = journal_records(config.station.data_dir, kind)
        return len(found) >= count and found

    return await eventually(enough, f"{count} of {kind}")


async def test_areas_that_are_no_numbers_never_become_a_result(tmp_path):
    driver = merged(modbus_driver(free_port()), UNTIMED)
    config = load_config(write_config(tmp_path, station({"driver": driver})))
    spoilt = [(LINE, areas_of(SAMPLE) | {"ethane": x}) for x in (math.nan, math.inf, -math.inf)]
    rows = [*CALIBRATION, *spoilt, (LINE, areas_of(SAMPLE))]
    async with running(playing(config, "gc1", rows), Daemon(config).run()):
        await eventually(
            lambda: any(
                record["source"] == f"analysis {len(rows)}"
                for record in journal_records(config.station.data_dir, "composition")
            )
        )
    *before, last = journal_records(config.station.data_dir, "composition")
    assert all(c["value"] is None for record in before for c in record["components"].values())
    assert {c: entry["value"] for c, entry in last["components"].items()} == pytest.approx(SAMPLE)


async def test_an_analyzer_that_hangs_holds_no_other_up_and_is_not_called_online(tmp_path):
    hung, gc1 = Device(units=()), STATION["analyzers"]["gc1"]
    analyzers = {
        "gc1": {"driver": merged(modbus_driver(hung.port), {"timeout_s": 60})},
        "gc2": gc1 | {"driver": merged(modbus_driver(free_port()), UNTIMED)},
    }
    config = load_config(write_config(tmp_path, station(analyzers=analyzers)))
    rows = CALIBRATION + [(LINE, areas_of(SAMPLE))] * 3
    async with hung.listening(), running(playing(config, "gc2", rows), Daemon(config).run()):
        results = await records(config, "composition", 3)
        assert len(hung.requests) == 1, "it is still waiting for its first reply"
    assert {record["analyzer"] for record in results} == {"gc2"}
    states = journal_records(config.station.data_dir, "state")
    assert "up" not in {record["link"] for record in states if record["analyzer"] == "gc1"}


async def test_a_status_bit_spoils_the_result_that_it_came_with(tmp_path):
    device = Device("rtu")
    status = {"word": {"address": 30, "bits": {"2": {"name": "oven", "quality": "bad"}}}}
    changes = {"url": device.url, "registers": {"time": None, "status": status}}
    config = load_config(
        write_config(tmp_path, station({"driver": merged(modbus_driver(0), changes)}))
    )
    daemon = Daemon(config)
    runs = [(*row, 0) for row in CALIBRATION] + [(LINE, areas_of(SAMPLE), word) for word in (4, 0)]
    async with device.listening(), running(daemon.run()):
        for count, (stream, areas, word) in enumerate(runs, 1):
            device.put(0, "IIH", count, 0, int(stream))
            device.put(100, "3f", *(areas[component] for component in LOW))
            device.put(30, "H", word)
            device.requests.clear()
            await eventually(lambda: [r[2] for r in device.requests[-6:]] == [0, 30] * 3)
        results = await records(config, "composition", 2)
    assert [(r["quality"], r["reasons"]) for r in results] == [
        ("bad", ["status_oven"]),
        ("good", []),
    ]
    alarms = journal_records(config.station.data_dir, "alarm")
    assert [a["active"] for a in alarms if a["name"] == "status_oven"] == [True, False]
