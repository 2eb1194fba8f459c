import pytest

from pgcd.service import delivery, set_aside
from pgcd.sinks.influx import writer
from pgcd.sinks.mqtt import doubts


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    monkeypatch.setattr(delivery, "_FIRST_PAUSE_S", 0.02)
    monkeypatch.setattr(delivery, "_LONGEST_PAUSE_S", 0.1)
    monkeypatch.setattr(set_aside, "PASSING_PACE", (0.02, 1.3, 0.2))
    monkeypatch.setattr(writer, "ROUNDS_S", (0, 0, 0))
    monkeypatch.setattr(doubts, "_STANDS_S", 0.5)
