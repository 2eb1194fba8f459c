"""What holds now, for outputs whose readers take each value as the present one."""

from typing import Literal

from pgcd.records import Record
from pgcd.records.encoding import seconds_of
from pgcd.records.operation import AlarmRecord, StateRecord
from pgcd.records.results import Composition
from pgcd.records.topics import is_retained, is_superseded, topics

LiveQuality = Literal["good", "uncertain", "bad", "stale"]


class CurrentValues:
    """The newest composition, state and alarm of each topic, in whatever order they come."""

    def __init__(self, stale_after_s: float) -> None:
        self._stale_after_s = stale_after_s
        self._newest: dict[str, Record] = {}

    def take(self, record: Record) -> bool:
        """Whether it is news."""
        topic = topics(record)[0]
        known = self._newest.get(topic)
        lasting = is_retained(record["kind"]) and not is_superseded(record)
        news = lasting and (known is None or known["seq"] < record["seq"])
        if news:
            self._newest[topic] = record
        return news

    def compositions(self) -> list[Composition]:
        return [record for record in self._newest.values() if record["kind"] == "composition"]

    def alarms(self) -> list[AlarmRecord]:
        return [record for record in self._newest.values() if record["kind"] == "alarm"]

    def state(self, analyzer: str) -> StateRecord | None:
        record = self._newest.get(f"{analyzer}/state")
        return record if record and record["kind"] == "state" else None

    def is_linked(self, analyzer: str) -> bool:
        state = self.state(analyzer)
        return state is not None and state["link"] == "up"

    def quality(self, composition: Composition, now: float) -> LiveQuality:
        quality: LiveQuality = composition["quality"]
        age = abs(now - seconds_of(composition["time"]))
        fresh = age < self._stale_after_s and self.is_linked(composition["analyzer"])
        return quality if fresh or quality == "bad" else "stale"

    def next_change(self, now: float, at_most: float) -> float:
        """The seconds until a composition goes stale by age."""
        ends = (seconds_of(r["time"]) + self._stale_after_s for r in self.compositions())
        return min([at_most, *(end - now for end in ends if end > now)])
