"""When files are due, on a clock that the test moves."""

import os

import pytest

from pgcd_drivers.folder import watch as watching
from tests.support.driving import driver_settings


@pytest.fixture
def watch(tmp_path):
    return watching.Watch(driver_settings({"type": "folder", "path": tmp_path, "settle_s": 2}))


def test_a_file_is_due_once_it_has_rested_whatever_its_date(tmp_path, watch):
    path = tmp_path / "a.csv"
    for now, text in enumerate(["a", "ab", "abc"]):
        path.write_text(text)
        os.utime(path, (0, 0))
        assert watch.poll(now * 1.5) == []
    assert (watch.poll(4.9), watch.poll(5)) == ([], ["a.csv"])
    watch.done("a.csv")
    assert watch.poll(100) == []


def test_files_that_arrive_together_are_due_together_but_not_never(tmp_path, watch):
    due = []
    for now in range(11):
        (tmp_path / f"{now:02}.csv").write_text("a")
        due.append(len(watch.poll(now)))
    assert due == [0] * 10 + [9]


def test_a_postponed_file_is_due_at_its_time_or_after_a_change(tmp_path, watch):
    (tmp_path / "a.csv").write_text("a")
    watch.poll(0)
    watch.postpone("a.csv", 60)
    assert (watch.poll(59), watch.poll(60)) == ([], ["a.csv"])
    watch.postpone("a.csv", 120)
    (tmp_path / "a.csv").write_text("ab")
    assert (watch.poll(61), watch.poll(63)) == ([], ["a.csv"])


def test_an_idle_poll_of_many_files_looks_at_few_and_misses_no_change(tmp_path, watch, monkeypatch):
    for number in range(3000):
        (tmp_path / f"{number}.csv").touch()
        os.utime(tmp_path / f"{number}.csv", (number, number))
    os.utime(tmp_path, (0, 0))
    watch.poll(0)
    for name in watch.poll(6):
        watch.done(name)
    looks, look = [], watching.signature
    monkeypatch.setattr(watching, "signature", lambda path: looks.append(path) or look(path))
    assert (watch.poll(6.5), len(looks)) == ([], 16)

    for name in ("2999.csv", "0.csv"):
        (tmp_path / name).write_text("more")
    assert (watch.poll(7), watch.poll(9)) == ([], ["2999.csv"])
    watch.done("2999.csv")
    assert (watch.poll(12), watch.poll(14)) == ([], ["0.csv"])
    watch.done("0.csv")
    (tmp_path / "new.csv").write_text("a")
    assert (watch.poll(14.5), watch.poll(16.5)) == ([], ["new.csv"])
