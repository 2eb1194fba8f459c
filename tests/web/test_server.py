"""The page's server, inside a real daemon."""

import asyncio
import socket
import threading
from contextlib import ExitStack, closing, suppress

import pytest

from pgcd.config.http import HttpSettings
from pgcd.journal.archive import Archive
from pgcd.journal.schema import FILE_NAME, DamageError
from pgcd.journal.writer import Journal
from pgcd.web import guards, readings
from pgcd.web.reporting import MAX_WAITING, BusyError, Reporter
from pgcd.web.server import serve
from pgcd_files.errors import InputError
from tests.support.journals import CHECK, RICHER, STORY, sample, station_with
from tests.support.paper import Html
from tests.support.processes import eventually, wait_for
from tests.support.served import Served
from tests.support.stations import CALIBRATION

ODD_NAME = '<img src=x> "&" линия'


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    changes = {"streams": {"1": {"name": ODD_NAME}}}
    injections = CALIBRATION + sample() + CHECK + sample(RICHER)
    with Served(
        tmp_path_factory.mktemp("served"),
        injections,
        changes,
        {"host_names": ["Gas.Example"]},
        ["gc2"],
    ) as station:
        yield station


def page(served, query="", **headers):
    response = served.request(f"/{query}", **headers)
    assert response.status == 200, response.text
    return Html(response.text)


def test_the_page_shows_the_newest_result_and_the_calibration_behind_it(served):
    html = page(served)
    assert html.row("Ethane") == ["7.00 ± 0.28", "mol %"]
    assert f"{ODD_NAME} good 2026-03-02 19:30 · 1 min ago" in html.text
    assert not html.all("img")
    for part in (
        "calibration valid",
        "Last daily check accepted",
        "Last calibration accepted",
    ):
        assert part in html.text


def test_charts_are_drawn_only_when_asked_for_and_once_for_each_new_record(tmp_path, monkeypatch):
    drawings, read = [], readings.history

    def counted(archive, analyzer):
        drawings.append(analyzer)
        return read(archive, analyzer)

    monkeypatch.setattr(readings, "history", counted)
    with Served(tmp_path, CALIBRATION + sample() + CHECK + sample()) as served:
        wait_for(lambda: "link_down" in page(served).text)  # the last record that comes unasked
        wait_for(lambda: not served.daemon.recorder.waiting)
        assert not drawings
        before = page(served, "charts")
        assert "Control charts" in before.text
        assert page(served, "charts").tags == before.tags
        served.inject(sample(RICHER))
        assert page(served).row("Ethane")[0] == "7.00 ± 0.28"
        assert len(drawings) == 1
        assert page(served, "charts").tags != before.tags


def test_a_result_is_marked_old_while_the_link_is_down(served):
    wait_for(lambda: "link_down" in page(served).text)
    assert "old: no new results arrive" in page(served).text


def test_the_language_follows_the_link_and_then_the_browser(served):
    assert page(served, Accept_Language="kk,ru-RU;q=0.9,en").row("Этан")[0] == "7,00 ± 0,28"
    assert page(served, "?lang=en", Accept_Language="ru").all("html") == [{"lang": "en"}]


def test_every_link_leads_somewhere_on_this_server(served):
    links = {one.get("href") or one.get("src") for _, one in page(served).tags} - {
        None,
        "data:,",
        "#alarms",
    }
    assert len(links) > 10
    for link in links:
        assert link.startswith("./")
        assert served.request(link[1:].partition("#")[0]).status == 200, link


def test_the_statement_covers_the_running_gas_day(served):
    html = page(served, "statement?analyzer=gc2&days=1")
    assert "Period 2026-03-02 00:00 — 2026-03-03 00:00" in html.text
    assert html.row("Ethane")[0] == "6.00 ± 0.24"


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/?analyzer=gc9", 404),
        ("/charts?analyzer=gc9", 404),
        ("/protocol?seq=1", 404),
        ("/protocol?seq=²", 400),
        ("/protocol?seq=" + "9" * 19, 400),
        ("/statement?analyzer=gc1&days=32", 400),
        ("/statement?analyzer=gc1&days=1&stream=none", 404),
        ("/statement?days=1", 404),
        ("/" + "x" * 9000, 400),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_request_is_refused_and_not_logged(served, path, status, caplog):
    assert served.request(path.replace("²", "%C2%B2")).status == status
    assert not [line for line in caplog.records if line.name.startswith(("pgcd.web", "aiohttp"))]


def test_nothing_can_be_posted_and_a_large_body_is_not_waited_for(served):
    assert served.request("/", "POST", b"x").status == 405
    assert served.request("/", "POST", Content_Length=str(10**9)).status == 413
    assert served.request("/", X_Long="x" * 9000).status == 400


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:1", 200),
        ("[::1]:1", 200),
        ("gas.example", 200),
        ("other.example", 421),
        ("127.0.0.1.example", 421),
    ],
)
def test_only_known_host_names_are_answered(served, host, status):
    assert served.request("/healthz", Host=host).status == status


def test_beyond_loopback_any_name_will_do_until_some_are_listed():
    assert guards.is_our_host(HttpSettings(listen="0.0.0.0:1"), "station")
    assert not guards.is_our_host(HttpSettings(listen="0.0.0.0:1", host_names=["gas"]), "station")
    assert not guards.is_our_host(HttpSettings(), "station")


def test_idle_connections_make_way_for_new_ones(served):
    with ExitStack() as stack:
        idle = []
        for _ in range(guards.MAX_CONNECTIONS + 1):
            idle.append(
                stack.enter_context(socket.create_connection(("127.0.0.1", served.port), 20))
            )
            idle[-1].sendall(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
            while not idle[-1].recv(4096).endswith(b"ok\n"):
                pass
        with suppress(ConnectionResetError):
            assert idle[0].recv(1) == b""


def test_health_is_the_daemons_own(served, monkeypatch):
    assert served.request("/healthz").text == "ok\n"  # though no analyzer answers
    monkeypatch.setattr(served.daemon, "stalled", lambda: ["journal"])
    response = served.request("/healthz")
    assert (response.status, response.text) == (503, "stalled: journal\n")
    assert "The daemon has stalled journal" in page(served).text


def test_a_journal_that_cannot_be_read_leaves_the_rest_of_the_page(served, monkeypatch):
    def damaged(*_, **__):
        raise DamageError("a stored value does not unpack")

    monkeypatch.setattr(readings, "newest_results", damaged)
    text = page(served, "?analyzer=gc2&lang=ru").text
    assert "Журнал не читается a stored value does not unpack" in text
    assert "Тревоги" in text
    assert 'pgcd_journal_readable{station="north"} 0.0' in served.request("/metrics").text


async def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        listen = f"127.0.0.1:{taken.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot listen on {listen}"):
            await serve(HttpSettings(listen=listen), None)


async def test_reports_take_turns_off_the_loop_and_end_when_abandoned(tmp_path):
    Journal(tmp_path).close()
    reporter, begun, ended = Reporter(), [], threading.Event()

    def endless(archive, progress):
        begun.append(threading.current_thread())
        try:
            while not ended.wait(0.001):
                progress(0, 1)
        finally:
            ended.set()

    queue = [
        asyncio.create_task(reporter.html(tmp_path / FILE_NAME, endless, "en"))
        for _ in range(MAX_WAITING)
    ]
    await eventually(lambda: begun)
    with pytest.raises(BusyError):
        await reporter.html(tmp_path / FILE_NAME, endless, "en")
    for task in queue:
        task.cancel()
    await eventually(ended.is_set)
    assert len(begun) == 1


def test_the_pages_reads_do_not_grow_with_the_journal(tmp_path):
    config, _ = station_with(tmp_path, STORY)

    def work_after_doubling(times):
        with closing(Journal(config.station.data_dir)) as journal, journal._transaction() as db:
            for _ in range(times):
                db.execute(
                    "INSERT INTO records "
                    "SELECT NULL, step, analyzer, kind, stream, time - 1, body FROM records"
                )
        instructions = []
        with closing(Archive.open(config.station.data_dir / FILE_NAME)) as archive:
            archive.connection.set_progress_handler(lambda: instructions.append(1), 1)
            readings.latest(archive, config, "gc1")
            readings.history(archive, "gc1")
        return len(instructions)

    assert work_after_doubling(7) == work_after_doubling(2)


def test_a_stream_that_the_analyzer_no_longer_runs_is_marked_old(tmp_path):
    with Served(tmp_path, CALIBRATION + sample()) as served:
        status = served.daemon.status() | {"alarms": []}  # as if its other streams went on
        served.daemon.status = lambda: status
        assert "no new results" not in page(served).text
        status["time"] = "2026-03-02T18:30:00Z"
        assert "4 h 0 min ago old: no new results arrive" in page(served).text


def test_a_result_that_comes_between_two_reads_keeps_its_own_quality(tmp_path, monkeypatch):
    with Served(tmp_path, CALIBRATION + sample()) as served:
        read = readings.newest_results

        def before_a_bad_result(archive, config):
            newest = read(archive, config)
            served.inject(sample(gain=0.9))
            return newest

        monkeypatch.setattr(readings, "newest_results", before_a_bad_result)
        html = page(served)
    assert html.row("Ethane")[0] == "—"
    assert "line1 bad: not for billing" in html.text


def test_an_alarms_cause_is_in_the_pages_language(tmp_path):
    with Served(tmp_path, CALIBRATION + sample(gain=0.9)) as served:
        assert "line1: 90.00 % is outside 98–102 %. Check" in page(served).text
        assert "line1: 90,00 % вне пределов 98–102 %. Проверьте" in page(served, "?lang=ru").text
