import time

import pytest

from tests.support.processes import eventually
from tests.support.sinks import retained, station_with

PLAIN = "pgcd/north/gc1/plain/line1"


def shown(scada):
    """As a client that keeps the last payload of each topic sees it, once a set is whole."""
    messages = [m for m in list(scada.messages) if m.topic.startswith(PLAIN)]
    whole = messages and messages[-1].topic.endswith("/time")
    return {m.topic[len(PLAIN) + 1 :]: m.payload.decode() for m in messages} if whole else {}


async def quality_becomes(scada, code):
    return await eventually(lambda: (now := shown(scada)).get("quality") == code and now, code)


async def test_only_a_usable_and_present_result_gives_numbers(tmp_path, mosquitto, subscribe):
    scada = subscribe(mosquitto.port)
    settings = {"url": mosquitto.url, "plain_numbers": True}
    async with station_with(tmp_path, mqtt=settings) as station:
        for spoil, code in (
            (lambda: station.sample(0.9), "2"),
            (lambda: station.link("down"), "3"),
        ):
            result = await station.sample()
            numbers = await quality_becomes(scada, "0")
            assert (numbers["methane"], numbers["ethane"]) == ("92", "5")
            uncertainty = result["components"]["ethane"]["uncertainty"]
            assert float(numbers["ethane/uncertainty"]) == pytest.approx(uncertainty)
            await spoil()
            numbers = await quality_becomes(scada, code)
            assert {v for k, v in numbers.items() if k not in ("quality", "time")} == {"null"}
        assert not [topic for topic in await retained(subscribe, mosquitto.port) if PLAIN in topic]


async def test_a_result_goes_stale_with_age_and_a_backlog_gives_no_numbers(
    tmp_path, mosquitto, subscribe
):
    scada = subscribe(mosquitto.port)
    async with station_with(tmp_path) as station:
        for gain in (1.0, 1.0, 0.9):
            await station.sample(gain)
    settings = {"url": mosquitto.url, "plain_numbers": True, "stale_after_s": 1}
    async with station_with(tmp_path, mqtt=settings) as station:
        await station.drained()
        await quality_becomes(scada, "2")
        assert scada.payloads(f"{PLAIN}/methane") == [b"null"]
        at = time.time()
        await station.sample(at=at)
        numbers = await quality_becomes(scada, "3")
        assert (numbers["methane"], int(numbers["time"])) == ("null", pytest.approx(at, abs=1))
