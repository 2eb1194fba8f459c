import asyncio
import json
import subprocess
import sys
import time
from contextlib import asynccontextmanager
from itertools import count

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer as Server

from pgcd.engine.events import Noted, Rewound
from pgcd.records.encoding import iso, seconds_of
from pgcd.service import set_aside
from pgcd.sinks.influx.api import retry_after
from pgcd.sinks.influx.line_protocol import to_lines
from pgcd.sinks.tls import server_context
from tests.support.data import ROOT
from tests.support.processes import eventually, free_port
from tests.support.servers import InfluxDb, VictoriaMetrics, certificate
from tests.support.sinks import station_with


def v1(url, database="pgcd", **more):
    return {"url": url, "api": "v1", "database": database, **more}


def v2(url, folder):
    (folder / "token").write_text("t0ken\n")
    return {"url": url, "api": "v2", "org": "gas", "bucket": "pgcd", "token_file": "token"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    influxdb = InfluxDb(tmp_path_factory.mktemp("influxdb"))
    try:
        yield influxdb.start()
    finally:
        influxdb.kill()


@pytest.mark.parametrize("name", ['ГРС "Север", нитка=1', "a'; DROP DATABASE x; --"])
async def test_awkward_names_and_texts_stay_as_they_are(tmp_path, server, name):
    database, who = f"db {name[0]}", 'a\\"b",x=1 \\'
    sections = {"station": {"id": name}, "influxdb": v1(server.url, database)}
    async with station_with(tmp_path, {"streams": {"1": {"name": name}}}, **sections) as station:
        at = int(time.time()) + 5
        await station.sample(at=at)
        await station.command("gc1", "check", {}, f"{who}\n{who}")
        await station.drained()
        assert not station.alarm("record_rejected")
    (row,) = server.query("SELECT * FROM composition WHERE component = 'ethane'", database)
    assert (row["station"], row["stream"], row["time"]) == (name, name, iso(at))
    assert (row["value"], row["quality"]) == (pytest.approx(5), "good")
    assert server.query("SELECT who FROM command", database)[0]["who"] == f"{who} {who}"


async def test_a_bad_result_has_no_value_to_average(tmp_path, server):
    async with station_with(tmp_path, influxdb=v1(server.url, "bad")) as station:
        await station.sample()
        await station.command("gc1", "maintenance", {"on": True}, "tester")
        assert (await station.sample())["quality"] == "bad"
        await station.drained()
    query = "SELECT count(value), count(bad_value) FROM composition WHERE component = 'ethane'"
    (row,) = server.query(query, "bad")
    assert (row["count"], row["count_1"]) == (1, 1)


def test_records_of_one_millisecond_stay_apart_and_a_resend_overwrites(server, bench):
    station = bench().calibrate()
    for on in (True, False, True):
        station.command("maintenance", on=on)
    station.command("shelve", alarm="maintenance", hours=1)
    station.command("connect", gas="low", stream="1")
    records = [record | {"seq": seq} for seq, record in enumerate(station.records, 1)]
    server.post("query", q="CREATE DATABASE twice")
    for _ in range(2):
        server.post("write", "".join(map(to_lines, records)).encode(), db="twice")
    rows = server.query("SELECT active FROM alarm WHERE alarm = 'maintenance'", "twice")
    assert [row["active"] for row in rows] == [True, False, True, True]
    assert len(server.query("SELECT * FROM command", "twice")) == 5


async def test_a_record_rejected_for_good_is_set_aside_and_blocks_nothing(tmp_path, server):
    server.post("query", q="CREATE DATABASE conflict")
    async with station_with(tmp_path) as station:
        await station.sample()
        rejected = await station.command("gc1", "cancel", {}, "tester")
        await station.sample()
    # Someone else's field, of another type. A type holds only within one week's shard.
    foreign = f"command who=1i {int(seconds_of(rejected['time']))}"
    server.post("write", foreign.encode(), db="conflict", precision="s")
    async with station_with(tmp_path, influxdb=v1(server.url, "conflict")) as station:
        await station.drained()
        cause = station.alarm("record_rejected")["influxdb"]
    assert f"record {rejected['seq']}" in cause
    assert "field type conflict" in cause
    assert len(server.query("SELECT quality FROM analysis", "conflict")) == 2


async def test_with_every_sink_down_it_measures_and_later_delivers(tmp_path, launch):
    influxdb = InfluxDb(tmp_path, "auth-enabled = true")
    broker = {"url": f"mqtt://127.0.0.1:{free_port()}"}
    settings = v1(influxdb.url, username="pgcd", password_file="secret")
    (tmp_path / "secret").write_text("wrong")
    async with station_with(tmp_path, influxdb=settings, mqtt=broker, sparkplug=broker) as station:
        result = await station.sample()
        await eventually(lambda: len(station.alarm("sink_down")) == 3)
        launch(influxdb)
        influxdb.post("query", q="CREATE USER pgcd WITH PASSWORD 'right' WITH ALL PRIVILEGES")
        await station.failure("influxdb", "HTTP 401")
        (tmp_path / "secret").write_text("right")
        await eventually(lambda: "influxdb" not in station.alarm("sink_down"))
        await eventually(lambda: not station.deliveries["influxdb"].backlog)
        assert not station.alarm("record_rejected")
    (row,) = influxdb.query("SELECT seq FROM analysis", u="pgcd", p="right")
    assert row["seq"] == result["seq"]


@asynccontextmanager
async def behind_a_proxy(folder, server, api, meddle):
    """No real server can be made to fail to order, so a proxy stands before one. `meddle` gives
    the proxy's own answer to a write, or None to pass it on. The station has a backlog."""
    database = folder.name
    server.post("query", q=f'CREATE DATABASE "{database}"')
    certificate(folder, "ca")
    certificate(folder, "proxy", "ca")

    async def proxy(request):
        body = await request.read()
        if api == "v2":
            assert request.headers["Authorization"] == "Token t0ken"
        answer = meddle(body.decode())
        if answer == "hang up":
            request.transport.abort()
        if answer in ("silence", "hang up"):
            await eventually(lambda: request.transport is None)
            raise web.HTTPGatewayTimeout
        if answer is None:
            await asyncio.to_thread(server.post, "write", body, db=database)
        return web.Response(status=204) if answer is None else answer

    application = web.Application()
    application.router.add_post("/write" if api == "v1" else "/api/v2/write", proxy)
    front = Server(application)
    await front.start_server(ssl=server_context(folder / "proxy.crt", folder / "proxy.key"))
    url = f"https://127.0.0.1:{front.port}"
    settings = (v1(url) if api == "v1" else v2(url, folder)) | {"ca_file": "ca.crt", "timeout_s": 1}
    async with station_with(folder) as station:
        await station.sample()
        await station.command("gc1", "cancel", {}, "POISON")
        await station.sample()
    async with front, station_with(folder, influxdb=settings) as station:
        station.stored = lambda measurement: [
            row["seq"] for row in server.query(f"SELECT seq FROM {measurement}", database)
        ]
        yield station


def refusal(status, text="<html>no</html>", **headers):
    return web.Response(status=status, text=text, headers={"Location": "/", **headers})


def seqs(station, kind):
    return [record["seq"] for record in station.records(kind)]


@pytest.mark.parametrize("api", ["v1", "v2"])
async def test_a_server_that_refuses_everything_has_nothing_set_aside(
    tmp_path, server, api, caplog
):
    statuses = [503, 429, 500, 401, 403, 404, 413, 200, 302]
    troubles = [*map(refusal, statuses), "silence", "hang up"]
    troubles += [refusal(400, "partial write: unable to parse") for _ in range(10)]
    troubles += [refusal(422, "another database would exceed the limit") for _ in range(10)]

    def meddle(_):
        return troubles.pop() if troubles else None

    async with behind_a_proxy(tmp_path, server, api, meddle) as station:
        await station.drained()
        assert not troubles
        assert station.stored("analysis") == seqs(station, "composition")
    assert "set aside" not in caplog.text


@pytest.mark.parametrize("period", [2, 3, 4])
async def test_a_balancer_with_one_good_server_has_nothing_set_aside(
    tmp_path, server, period, caplog
):
    turns = count(1)

    def meddle(_):
        return refusal(400) if next(turns) % period else None

    async with behind_a_proxy(tmp_path, server, "v1", meddle) as station:
        for _ in range(5):
            await station.sample()
            await station.drained()
        assert station.stored("analysis") == seqs(station, "composition")
    assert "set aside" not in caplog.text


@pytest.mark.parametrize(
    ("api", "answer", "alarm"),
    [
        ("v2", (400, "line protocol parse failed"), "record_rejected"),
        ("v2", (403, "outside of the retention period"), "record_rejected"),
        ("v1", (418, "words that no server has used yet"), "record_rejected"),
        ("v1", (500, "panic"), "sink_down"),
        ("v2", "hang up", "sink_down"),
    ],
)
async def test_a_record_that_alone_is_refused_blocks_nothing_and_comes_later(
    tmp_path, server, monkeypatch, api, answer, alarm
):
    monkeypatch.setattr(set_aside, "LASTING_PACE", (0.1, 1, 0.1))
    mended = []

    def meddle(lines):
        if "POISON" in lines and not mended:
            return answer if isinstance(answer, str) else refusal(*answer)
        return None

    async with behind_a_proxy(tmp_path, server, api, meddle) as station:
        await eventually(lambda: station.alarm(alarm))
        await station.drained()
        assert station.stored("analysis") == seqs(station, "composition")
        assert station.status()["sinks"]["influxdb"]["set_aside"] == 1
        mended.append(True)
        await eventually(lambda: not station.status()["sinks"]["influxdb"]["set_aside"])
        assert station.stored("command") == seqs(station, "command")
        await eventually(lambda: not station.alarm("sink_down"))


async def test_a_limit_on_a_request_s_size_only_makes_the_batches_smaller(tmp_path, server):

    def meddle(lines):
        return refusal(413) if len(lines) > 4000 else None

    async with behind_a_proxy(tmp_path, server, "v1", meddle) as station:
        await station.drained()
        assert station.stored("analysis") == seqs(station, "composition")
        assert not station.alarm("record_rejected")


async def test_a_backlog_beyond_retention_does_not_hold_up_the_present(tmp_path, server):
    server.post("query", q="CREATE DATABASE brief WITH DURATION 1d")
    async with station_with(tmp_path) as station:
        for number in range(30):
            old = {"state": "measuring", "link": "up"}
            await station.recorder.record("gc1", Noted(1e9 + number, "state", old))
        result = await station.sample()
    async with station_with(tmp_path, influxdb=v1(server.url, "brief")) as station:
        await station.drained()
        assert "beyond retention policy" in station.alarm("record_rejected")["influxdb"]
        assert station.status()["sinks"]["influxdb"]["set_aside"] == 30
    assert [row["seq"] for row in server.query("SELECT seq FROM analysis", "brief")] == [
        result["seq"]
    ]


@pytest.mark.parametrize(("api", "status"), [("v1", 429), ("v2", 503)])
async def test_retry_after_is_waited_out(tmp_path, server, api, status):
    asked = []

    def meddle(_):
        asked.append(time.monotonic())
        return refusal(status, **{"Retry-After": "1"}) if len(asked) == 1 else None

    async with behind_a_proxy(tmp_path, server, api, meddle) as station:
        await station.drained()
    assert asked[1] - asked[0] >= 1


@pytest.mark.parametrize(
    ("asked", "seconds"),
    [
        (" 120 ", 120),
        ("Fri, 31 Dec 1999 23:59:59 GMT", 59),
        ("Fri, 31 Dec 1999 23:00:00 GMT", 0),
        ("9" * 400, 3600),
        ("-5", 0),
        ("nan", 0),
        ("Fri, 31 Dec 99999999999 23:59:59 GMT", 0),
    ],
)
def test_retry_after_is_read_by_the_server_s_clock_and_bounded(asked, seconds):
    assert retry_after({"Retry-After": asked, "Date": "Fri, 31 Dec 1999 23:59:00 GMT"}) == seconds


async def test_the_v2_api_on_victoriametrics(tmp_path, launch):
    victoria = launch(VictoriaMetrics(tmp_path))
    async with station_with(tmp_path, influxdb=v2(victoria.url, tmp_path)) as station:
        at = int(time.time()) + 5
        await station.sample(at=at)
        await station.sample(0.9, at=at + 1)
        await station.drained()
    (series,) = await eventually(lambda: victoria.export('composition_value{component="ethane"}'))
    assert series["metric"]["stream"] == "line1"
    assert (series["values"], series["timestamps"]) == ([pytest.approx(5)], [at * 1000])


def test_the_v2_client_is_loaded_without_numpy():
    script = (
        "import sys, pgcd.sinks.influx.api as sink; sink._import_client(); "
        "print('influxdb_client' in sys.modules, 'numpy' in sys.modules); import numpy"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True False\n"


def test_results_that_share_the_analyzer_s_time_stay_apart(server, bench):
    gc = bench().calibrate()
    start = gc.now + 300
    # The clock is set back. Of the times that come again, the first is refused as running back.
    for minutes, gain in ((0, 1), (5, 1), (10, 1), (15, 0.9), (0, 1), (5, 1), (10, 0.9), (15, 1)):
        gc.now = start + 60 * minutes - 300
        gc.sample(gain=gain)
    results = [record | {"seq": seq} for seq, record in enumerate(gc.of_kind("composition"), 1)]
    assert len({r["time"] for r in results if r["time_source"] == "analyzer"}) == 4
    server.post("query", q="CREATE DATABASE back")
    for _ in range(2):
        server.post("write", "".join(map(to_lines, results)).encode(), db="back")
    rows = server.query("SELECT * FROM composition WHERE component = 'ethane'", "back")
    rows.sort(key=lambda row: row["seq"])
    assert [(row["seq"], row["quality"]) for row in rows] == [
        (record["seq"], record["quality"]) for record in results
    ]
    assert [row["value"] is None for row in rows] == [r["quality"] == "bad" for r in results]
    assert rows[1]["time"] == iso(start + 300)


def test_what_is_issued_again_after_a_restore_spoils_no_earlier_point(server, bench):
    gc = bench().calibrate()
    gc.sample()
    backup, then = gc.state, gc.now
    for _ in range(30):
        gc.sample()
    restored, gc.state = gc.now, backup
    gc.send(Rewound(restored))
    gc.now = then
    gc.sample(gain=0.9)  # read again from the analyzer, and judged otherwise
    gc.now = restored + 3600
    assert "out_of_order" not in gc.sample()
    records = [record | {"seq": seq} for seq, record in enumerate(gc.records, 1)]
    server.post("query", q="CREATE DATABASE restored")
    server.post("write", "".join(map(to_lines, records)).encode(), db="restored")
    for kind, measurement in (("composition", "analysis"), ("average", "average_analysis")):
        rows = server.query(f"SELECT seq FROM {measurement}", "restored")
        assert {row["seq"] for row in rows} == {r["seq"] for r in records if r["kind"] == kind}


def test_the_results_of_0_1_0_stay_at_their_exact_times():
    """Where that release wrote them, or a resend would double them."""
    lines = (ROOT / "tests/compatibility/0.1.0/records.jsonl").read_text("utf-8").splitlines()
    dated = [r for r in map(json.loads, lines) if r.get("time_source") == "analyzer"]
    dated = [r for r in dated if not (r.get("repeated") or r.get("superseded"))]
    assert dated
    for record in dated:
        times = {line.rpartition(" ")[2] for line in to_lines(record).splitlines()}
        assert times == {f"{seconds_of(record['time']):.0f}000000000"}
