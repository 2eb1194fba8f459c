import pytest

from pgcd.service import delivery


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    monkeypatch.setattr(delivery, "_FIRST_PAUSE_S", 0.02)
    monkeypatch.setattr(delivery, "_LONGEST_PAUSE_S", 0.1)
