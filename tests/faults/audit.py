"""Compares what was delivered with what the analyzers served."""

import json
import re
import struct
from itertools import pairwise

from tests.support.processes import pgcd
from tests.support.stations import LINE


def _float32(number):
    return struct.unpack("f", struct.pack("f", number))[0]


def _audit_journal(site, name, analyzer):
    """Returns the compositions, in the order of their analyses."""
    compositions, reported = [], set()
    for number, served in enumerate(analyzer.served, 1):
        copies = site.steps.get((name, number), [])
        if not copies and number in analyzer.in_doubt:
            analyzer.unread.add(number)
        assert bool(copies) != (number in analyzer.unread), f"{name} {number}: lost, or invented"
        results = []
        # A journal destroyed takes the last count with it, so one analysis may be archived again.
        for event, bodies in copies:
            assert event.injection.stream == served.stream
            assert event.injection.areas == {c: _float32(a) for c, a in served.areas.items()}
            for record in map(json.loads, bodies):
                if record["kind"] == "composition":
                    results.append(record)
                elif record.get("name") == "analysis_missed" and record["active"]:
                    count = int(re.search(r"(\d+) finished unread", record["message"])[1])
                    reported.update(range(number - count, number))
        assert len(results) <= 1, f"{name} {number} has two seqs"
        for record in results:
            assert served.stream == LINE
            assert {c: f["area"] for c, f in record["components"].items()} == event.injection.areas
            truth = analyzer.truth(LINE, served.time.timestamp())
            for component, figures in record["components"].items():
                if record["quality"] == "good":
                    assert abs(figures["value"] - truth[component]) <= figures["uncertainty"], (
                        record
                    )
        compositions += results
        if copies and served.stream == LINE and not results:
            assert not _calibrated(site, name, compositions), f"{name} {number} gave no result"
    assert reported == analyzer.unread, f"{name}: missed analyses are misreported"
    return compositions


def _calibrated(site, name, compositions):
    """Whether `not_calibrated` stayed clear between the last composition and the next."""
    after = compositions[-1]["seq"] if compositions else 0
    for seq in sorted(seq for seq in site.records if seq > after):
        record = json.loads(site.records[seq])
        if record["analyzer"] == name and record.get("name") == "not_calibrated":
            return False
        if record["analyzer"] == name and record["kind"] == "composition":
            break
    return True


def _audit_mqtt(site):
    arrived = {}
    for message in list(site.subscriber.messages):
        if not message.topic.endswith("/status") and (seq := json.loads(message.payload)["seq"]):
            assert arrived.setdefault(seq, message.payload) == message.payload, f"{seq} changed"
    assert list(arrived) == sorted(arrived), "records arrived out of order"
    assert arrived.keys() == site.records.keys(), sorted(arrived.keys() ^ site.records.keys())[:20]
    assert arrived == site.records


def _audit_influxdb(site, compositions):
    points = site.database.query(
        "SELECT seq, value, bad_value, area, component::tag FROM composition"
    )
    stored = {(p["seq"], p["component"]): (p["value"] or p["bad_value"], p["area"]) for p in points}
    wanted = {
        (record["seq"], component): (figures["value"], figures["area"])
        for record in compositions
        for component, figures in record["components"].items()
    }
    assert stored == wanted, sorted(stored.keys() ^ wanted.keys())[:20]


def audit(site):
    """Returns some counts. Raises AssertionError at the first thing amiss."""
    site.read_journal()
    compositions = []
    for name, analyzer in site.analyzers.items():
        own = _audit_journal(site, name, analyzer)
        assert all(a["seq"] < b["seq"] for a, b in pairwise(own)), f"{name}: reordered"
        compositions += own
    _audit_mqtt(site)
    _audit_influxdb(site, compositions)
    assert "Traceback" not in site.daemon.output, site.daemon.output[-5000:]
    pgcd("verify", "--config", site.config)
    return {
        "analyses": site.served,
        "left unread, and reported": sum(len(a.unread) for a in site.analyzers.values()),
        "served over a faulty link": sum(len(a.in_doubt) for a in site.analyzers.values()),
        "compositions": len(compositions),
        "good": sum(record["quality"] == "good" for record in compositions),
        "calibrations": sum(b'"kind":"calibration"' in body for body in site.records.values()),
        "records": len(site.records),
    }
