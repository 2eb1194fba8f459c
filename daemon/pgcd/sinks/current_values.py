"""What holds now, for outputs whose readers take each value as the present one."""

from typing import Literal

from pgcd.engine.records import Record, seconds_of
from pgcd.engine.topics import is_retained, topics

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
        lasting = is_retained(record["kind"]) and not record.get("superseded")
        news = lasting and (known is None or known["seq"] < record["seq"])
        if news:
            self._newest[topic] = record
        return news

    def of_kind(self, kind: str) -> list[Record]:
        return [record for record in self._newest.values() if record["kind"] == kind]

    def is_linked(self, analyzer: str) -> bool:
        return self._newest.get(f"{analyzer}/state", {}).get("link") == "up"

    def quality(self, composition: Record, now: float) -> LiveQuality:
        quality: LiveQuality = composition["quality"]
        age = abs(now - seconds_of(composition["time"]))
        fresh = age < self._stale_after_s and self.is_linked(composition["analyzer"])
        return quality if fresh or quality == "bad" else "stale"

    def next_change(self, now: float, at_most: float) -> float:
        """The seconds until a composition goes stale by age."""
        ends = (seconds_of(r["time"]) + self._stale_after_s for r in self.of_kind("composition"))
        return min([at_most, *(end - now for end in ends if end > now)])
