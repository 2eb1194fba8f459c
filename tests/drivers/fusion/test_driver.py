"""The Fusion's HTTP API, on a server that is written apart from the simulator."""

import asyncio
import json
import uuid
from contextlib import asynccontextmanager, suppress

import pytest
from aiohttp import web
from pydantic import ValidationError

from pgcd_drivers import LinkError
from pgcd_drivers.fusion import api
from tests.support.data import reference
from tests.support.driving import Driven, driver_settings
from tests.support.fusion import fusion_run
from tests.support.processes import eventually, free_port
from tests.support.running import running


class Fusion:
    def __init__(self):
        self.port, self.runs, self.asked = free_port(), [], []
        self.last = None
        self.replies = {}
        """By path, what answers in place of the analyzer."""

    def finish(self, number, minute=None, **options):
        minute = number if minute is None else minute
        peaks = {"A": [("CH4", 900 + number, 40.0), ("C2H6", 50, 44.0)]} | options.pop("peaks", {})
        time = f"2026-03-01T{9 + minute // 60:02}:{minute % 60:02}:00Z"
        self.add(fusion_run(str(uuid.UUID(int=number)), time, **options, **peaks))

    def add(self, run):
        self.runs.append(run)
        self.last = f"/runData/{run['$id']}"

    async def answer(self, request):
        self.asked.append((request.method, request.path))
        if request.path in self.replies:
            return await self.replies[request.path](request)
        if request.path == "/v1/lastRun":
            return web.json_response({"dataLocation": self.last})
        if request.path == "/runData":
            assert (request.query["sortByDate"], request.query["allData"]) == ("DESC", "True")
            newest = sorted(self.runs, key=lambda run: run["runTimeStamp"])[::-1]
            listed = {"totalCount": len(newest), "runs": newest[: int(request.query["limit"])]}
            return web.Response(text=json.dumps(listed, indent=1))
        found = [run for run in self.runs if request.path == f"/runData/{run['$id']}"]
        return web.json_response(found[0]) if found else web.Response(status=404)

    @asynccontextmanager
    async def listening(self):
        runner = web.ServerRunner(web.Server(self.answer), shutdown_timeout=0)
        await runner.setup()
        await web.TCPSite(runner, "127.0.0.1", self.port).start()
        try:
            yield self
        finally:
            await runner.cleanup()

    def driver(self, **keys):
        url = f"http://127.0.0.1:{self.port}"
        return Driven({"type": "fusion", "url": url, "poll_s": 0.002, **keys})


@pytest.fixture
async def fusion():
    async with Fusion().listening() as analyzer:
        analyzer.finish(1)
        yield analyzer
    assert {method for method, _ in analyzer.asked} <= {"GET"}
    assert all(path.startswith(("/v1/lastRun", "/runData")) for _, path in analyzer.asked)


async def after_an_outage(fusion, numbers, **options):
    """What a daemon that has taken one run then makes of these."""
    driven = fusion.driver()
    await driven.run(stop_after=1)
    for number in numbers:
        fusion.finish(number, **options)
    return driven


async def catches_up(driven, count):
    async with running(driven.run()):
        await driven.has(count)
        await driven.idles(10)
    return driven.methane


async def test_each_run_is_taken_once_and_the_past_is_left(fusion):
    fusion.finish(2)
    driven = fusion.driver()
    async with running(driven.run()):
        await driven.has(1)
        fusion.finish(3)
        await driven.has(2)
    fusion.asked.clear()
    assert await catches_up(driven, 2) == [902, 903]
    assert (set(fusion.asked), driven.raised) == ({("GET", "/v1/lastRun")}, [])


async def test_missed_runs_come_in_order_even_if_the_daemon_stops_among_them(fusion):
    driven = await after_an_outage(fusion, range(2, 42))
    await driven.run(stop_after=15)
    assert await catches_up(driven, 41) == list(range(901, 942))
    assert driven.raised == []


async def test_real_runs_of_full_size_and_a_bake_out(fusion):
    fusion.runs.clear()
    names = ("run-1509", "run-1516", "bake-out", "run-1522")
    runs = [json.loads(reference(f"fusion/{name}.fusion-data").read_bytes()) for name in names]
    runs[2]["runTimeStamp"] = runs[1]["runTimeStamp"].replace("Z", "1Z")
    fusion.add(runs.pop(0))
    driven = fusion.driver(stream=1)
    await driven.run(stop_after=1)
    for run in runs:
        fusion.add(run)
    await catches_up(driven, 3)
    assert [one.source for one in driven.injections[1:]] == [f"run {r['$id']}" for r in runs[::2]]


async def test_the_past_is_left_even_once_the_run_that_was_taken_is_deleted(fusion):
    fusion.finish(2)
    driven = await after_an_outage(fusion, (3, 4))
    del fusion.runs[1]
    assert await catches_up(driven, 3) == [902, 903, 904]


async def test_a_clock_that_is_set_back_loses_no_run_unsaid(fusion):
    fusion.finish(2, minute=50)
    driven = await after_an_outage(fusion, [3], minute=10)
    await driven.run(stop_after=2)
    assert [name for name, _ in driven.raised] == ["runs_not_fetched"]
    for number in (4, 5):
        fusion.finish(number, minute=10 + number)
    assert await catches_up(driven, 4) == [902, 903, 904, 905]


async def test_a_list_that_does_not_reach_back_is_said_to_be_short(fusion):
    driven = await after_an_outage(fusion, (2, 3, 4))
    del fusion.runs[:2]
    assert await catches_up(driven, 3) == [901, 903, 904]
    assert "does not reach back" in await driven.alarm("runs_not_fetched")


async def test_a_backlog_past_the_limit_is_said_to_be_cut(fusion, monkeypatch):
    monkeypatch.setattr("pgcd_drivers.fusion.driver.LIST_LENGTHS", (2, 4))
    driven = await after_an_outage(fusion, range(2, 10))
    assert await catches_up(driven, 5) == [901, 906, 907, 908, 909]
    assert "only the newest 4" in await driven.alarm("runs_not_fetched")


def status(code):
    async def reply(_):
        return web.Response(status=code)

    return reply


@pytest.mark.parametrize(("code", "patience_s"), [(404, 600), (500, 0)])
async def test_with_no_list_the_last_run_is_still_taken(fusion, monkeypatch, code, patience_s):
    monkeypatch.setattr("pgcd_drivers.fusion.driver._PATIENCE_WITH_THE_LIST_S", patience_s)
    driven = await after_an_outage(fusion, (2, 3))
    fusion.replies["/runData"] = status(code)
    assert await catches_up(driven, 2) == [901, 903]
    assert f"HTTP status {code}" in await driven.alarm("runs_not_fetched")


async def test_a_list_that_fails_for_a_moment_is_waited_for(fusion):
    driven = await after_an_outage(fusion, (2, 3))
    fusion.replies["/runData"] = status(503)
    with pytest.raises(LinkError, match="HTTP status 503"):
        await driven.run()
    fusion.replies.clear()
    assert (await catches_up(driven, 3), driven.raised) == ([901, 902, 903], [])


async def test_a_run_that_cannot_be_read_costs_no_other(fusion):
    driven = await after_an_outage(fusion, [2], position=None)
    fusion.finish(3)
    assert await catches_up(driven, 2) == [901, 903]
    assert "valcoPosition is missing" in driven.raised[0][1]


async def test_a_last_run_is_looked_at_again_until_it_has_peaks(fusion):
    driven = await after_an_outage(fusion, [2], peaks={"A": []})
    async with running(driven.run()):
        await eventually(lambda: ("GET", fusion.last) in fusion.asked)
        fusion.runs.pop()
        fusion.finish(2)
        await driven.has(2)


ONE = uuid.UUID(int=1)


@pytest.mark.parametrize(
    "location",
    ["/v1/other", f"/runData/{ONE}/../../v1/other", f"/runData/{ONE}?x=1", f"//runData/{ONE}", 7],
)
async def test_no_other_location_is_followed(fusion, location):
    fusion.last = location
    with pytest.raises(LinkError, match="is not followed"):
        await fusion.driver().run()
    assert fusion.asked == [("GET", "/v1/lastRun")]


async def test_neither_a_redirect_nor_another_server_is_followed(fusion):
    async with Fusion().listening() as other:
        place = f"http://127.0.0.1:{other.port}/runData/{ONE}"

        async def redirect(_):
            return web.Response(status=302, headers={"Location": place})

        fusion.replies[fusion.last] = redirect
        with pytest.raises(LinkError, match="HTTP status 302"):
            await fusion.driver().run()
        fusion.last = place
        with pytest.raises(LinkError, match="is not followed"):
            await fusion.driver().run()
    assert other.asked == []


@pytest.mark.parametrize(
    ("path", "piece", "keys", "cause"),
    [
        ("/v1/lastRun", b" " * 9000, {}, "larger than 64 KiB"),
        (f"/runData/{ONE}", b" " * 9000, {}, "larger than 128 KiB"),
        ("/runData", b"1," * 9000, {}, "no whole list"),
        ("/v1/lastRun", b" ", {"timeout_s": 0.05}, "no whole reply in 0.05 s"),
    ],
    ids=["pointer", "run", "list", "slow"],
)
async def test_a_reply_without_end_is_given_up(fusion, monkeypatch, path, piece, keys, cause):
    async def endless(request):
        reply = web.StreamResponse()
        await reply.prepare(request)
        with suppress(ConnectionError):
            await reply.write(b'{"runs": [{"values": [')
            while True:
                await reply.write(piece)
                await asyncio.sleep(0.001)
        return reply

    monkeypatch.setattr(api, "MAX_BYTES", 128 << 10)
    driven = await after_an_outage(fusion, [2]) if path == "/runData" else fusion.driver(**keys)
    fusion.replies[path] = endless
    with pytest.raises(LinkError, match=cause):
        await driven.run()


async def test_no_analyzer_is_said_plainly():
    with pytest.raises(LinkError, match="Connection refused"):
        await Fusion().driver().run()


@pytest.mark.parametrize(
    "url", ["10.0.0.5", "http://gc/v1/lastRun", "http://gc?x=1", "tcp://gc:80"]
)
def test_a_url_is_a_host_and_no_more(url):
    with pytest.raises(ValidationError, match="http://host"):
        driver_settings({"type": "fusion", "url": url})
