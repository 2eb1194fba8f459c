"""The page and the reports in Chromium."""

import base64
import subprocess

import pytest

from pgcd.reports.document import Document, Figure, Grid
from pgcd.reports.rendering.html import render
from pgcd.web import readings
from tests.support.browser import chromium, resize
from tests.support.journals import CHECK, MISSED_CHECK, RICHER, sample
from tests.support.processes import tool, wait_for
from tests.support.served import Served
from tests.support.stations import CALIBRATION

SCROLL_BOXES = """return [...document.querySelectorAll('.overview *')]
    .filter(one => getComputedStyle(one).overflowY != 'visible')
    .filter(one => one.scrollHeight > one.clientHeight).map(one => one.parentNode.id)"""


@pytest.fixture(scope="module")
def window(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture
def browser(window):
    """With no page, log or screen size left by another test."""
    window.get("about:blank")
    window.get_log("browser")
    resize(window, 1280, 800)
    return window


def seen(browser, selector="body"):
    return browser.execute_script("return document.querySelector(arguments[0]).innerText", selector)


def is_lost(browser):
    return browser.execute_script("return document.getElementById('lost').checkVisibility()")


def printed_pages(browser):
    pdf = browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"]
    command = [tool("pdftotext"), "-layout", "-", "-"]
    done = subprocess.run(command, input=base64.b64decode(pdf), capture_output=True, check=True)
    return done.stdout.decode().split("\f")[:-1]


def test_the_page_follows_the_daemon_and_says_when_it_has_lost_it(browser, tmp_path):
    served = Served(tmp_path, CALIBRATION + sample())
    with served:
        browser.get(served.url)
        assert "5.00 ± 0.20" in seen(browser, ".result")
        served.inject(MISSED_CHECK + sample(RICHER))
        wait_for(lambda: "not for billing" in seen(browser, ".stream"), "the bad result")
        assert not any(figure in seen(browser, ".result") for figure in ("5.00", "7.00"))
        assert not is_lost(browser)
        assert browser.get_log("browser") == []  # so the security policy blocks nothing
    wait_for(lambda: is_lost(browser), "the banner")
    assert "Nothing below has changed since 2026-03-02 17:51" in seen(browser, "#lost")
    with served:
        wait_for(lambda: not is_lost(browser), "the page to recover")


def test_the_charts_follow_the_figures_and_are_taken_away_rather_than_left_old(
    browser, tmp_path, monkeypatch
):
    def drawn(part):
        script = "return [...document.querySelectorAll(arguments[0])].map(one => one.outerHTML)"
        return browser.execute_script(script, f"[data-charts='{part}'] svg")

    def unreadable(*_, **__):
        raise TimeoutError

    with Served(tmp_path, CALIBRATION + sample() + CHECK + sample()) as served:
        browser.get(served.url)
        before = wait_for(lambda: drawn("trends/line1"), "the trends")
        assert drawn("control")
        assert drawn("curves")
        served.inject(sample(RICHER))
        wait_for(lambda: "7.00 ± 0.28" in seen(browser, ".result"), "the new result")
        assert drawn("trends/line1") not in ([], before)
        monkeypatch.setattr(readings, "history", unreadable)
        served.inject(sample())
        wait_for(lambda: "5.00 ± 0.20" in seen(browser, ".result"), "the next result")
        assert not drawn("trends/line1")


def test_the_page_and_the_reports_fit_a_phone_and_a_protocol_fits_one_sheet(browser, tmp_path):
    changes = {"streams": {"1": {"name": "ш" * 64}}}
    with Served(tmp_path, CALIBRATION + CHECK + sample(), changes, copies=["Ш" * 64]) as served:
        seqs = {record["kind"]: record["seq"] for record in served.records}
        protocols = [
            f"protocol?seq={seqs[kind]}" for kind in ("calibration", "check", "composition")
        ]
        resize(browser, 360, 740)
        served.inject(MISSED_CHECK + sample(gain=0.9))
        browser.get(f"{served.url}?lang=ru")
        assert browser.execute_script("return document.querySelectorAll('#alarms li').length") > 3
        assert browser.execute_script(SCROLL_BOXES) == []
        for path in ("?analyzer=" + "Ш" * 64, "statement?analyzer=gc1&days=7", *protocols):
            browser.get(f"{served.url}{path}&lang=ru")
            assert browser.execute_script("return document.documentElement.scrollWidth") <= 360, (
                path
            )
        assert browser.get_log("browser") == []
        (sheet,) = printed_pages(browser)
        assert "Метролог" in sheet


def test_a_long_wide_table_repeats_its_head_and_loses_no_cell(browser, tmp_path):
    rows = [[Figure(f"{row}.{column:04}") for column in range(14)] for row in range(100, 190)]
    document = Document("Wide", "", [Grid([f"head{n}" for n in range(14)], rows)])
    (tmp_path / "wide.html").write_text(render(document, "en"), "utf-8")
    browser.get((tmp_path / "wide.html").as_uri())
    pages = printed_pages(browser)
    assert len(pages) > 1
    assert all("head13" in page for page in pages)
    assert {cell for row in rows for cell in row} <= set(" ".join(pages).split())
