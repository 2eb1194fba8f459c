"""Where each record belongs, under `pgcd/<station>/`."""

from pgcd.engine.records import Record

_RETAINED_KINDS = frozenset({"state", "composition", "alarm", "seal"})


def topics(record: Record) -> list[str]:
    analyzer, kind = record["analyzer"], record["kind"]
    if kind == "composition":
        newest_good = record["quality"] == "good" and not record.get("superseded")
        levels = ("composition", "last_good") if newest_good else ("composition",)
        return [f"{analyzer}/{level}/{record['stream']}" for level in levels]
    if kind == "alarm":
        return [f"{analyzer}/alarm/{record['name']}"]
    if kind == "average":
        return [f"{analyzer}/average/{record['period']}/{record['stream']}"]
    return [f"{analyzer}/{kind}"]


def is_retained(kind: str) -> bool:
    return kind in _RETAINED_KINDS
