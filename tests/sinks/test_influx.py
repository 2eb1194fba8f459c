import asyncio
import subprocess
import sys
import time

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer as Server

from pgcd.records.encoding import iso, seconds_of
from pgcd.sinks.line_protocol import to_lines
from pgcd.sinks.tls import server_context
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


@pytest.mark.parametrize("api", ["v1", "v2"])
async def test_overload_and_a_proxy_s_answers_lose_nothing(tmp_path, server, api):
    """No real server can be made to give these to order, so a proxy stands before one."""
    troubles = [503, 429, 500, 401, 403, 404, 400, 200, 302, "silence"]
    server.post("query", q=f"CREATE DATABASE {api}")
    certificate(tmp_path, "ca")
    certificate(tmp_path, "proxy", "ca")

    async def proxy(request):
        body = await request.read()
        if api == "v2":
            assert request.headers["Authorization"] == "Token t0ken"
        trouble = troubles.pop() if troubles else None
        if trouble == "silence":
            await eventually(lambda: request.transport is None)
            raise web.HTTPGatewayTimeout
        if trouble:
            return web.Response(status=trouble, text="<html>no</html>", headers={"Location": "/"})
        await asyncio.to_thread(server.post, "write", body, db=api)
        return web.Response(status=204)

    application = web.Application()
    application.router.add_post("/write" if api == "v1" else "/api/v2/write", proxy)
    front = Server(application)
    await front.start_server(ssl=server_context(tmp_path / "proxy.crt", tmp_path / "proxy.key"))
    url = f"https://127.0.0.1:{front.port}"
    settings = (v1(url) if api == "v1" else v2(url, tmp_path)) | {"ca_file": "ca.crt"}
    async with front, station_with(tmp_path, influxdb=settings | {"timeout_s": 1}) as station:
        results = [await station.sample() for _ in range(3)]
        await station.drained()
        assert not troubles
        assert not station.alarm("record_rejected")
    rows = server.query("SELECT seq FROM analysis", api)
    assert [row["seq"] for row in rows] == [result["seq"] for result in results]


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
        "import sys, pgcd.sinks.influx as sink; sink._import_client(); "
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


def test_the_results_of_0_1_0_stay_at_their_exact_times(bench):
    """Where that release wrote them, or a resend would double them."""
    gc = bench().calibrate()
    for gain in (1, 0.9):
        record = gc.sample(gain=gain) | {"seq": 77, "software": "0.1.0"}
        assert {line.rpartition(" ")[2] for line in to_lines(record).splitlines()} == {
            f"{gc.now:.0f}000000000"
        }
