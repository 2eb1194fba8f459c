"""Finds the type, the byte order and the address under which a scan's values make most sense."""

import json
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any, get_args

from pgcd_drivers.modbus.analysis import time_of
from pgcd_drivers.modbus.components import look_like_floats
from pgcd_drivers.modbus.register_map import QUANTITIES, RegisterMap, is_figure, kind_of
from pgcd_drivers.modbus.register_scan import SHIFTS, RegisterScan, ScannedRegister
from pgcd_drivers.modbus.registers import Order, Register
from pgcd_messages import Message

ORDERS: tuple[Order, ...] = get_args(Order)

_SWAPPED_WORDS = {"ABCD": "CDAB", "CDAB": "ABCD", "BADC": "DCBA", "DCBA": "BADC"}
_RANGES = {
    "areas": (1e-4, 1e12),
    "reported": (1e-7, 100.5),
    "retention": (0.5, 7200),
    "response_factors": (1e-4, 1e12),
    "raw_total": (50, 150),
    "properties": (0.4, 1e5),
    "pressure": (50, 200),
    "temperature": (-60, 150),
    "counter": (0, 1 << 24),
}
_METHANE_SHARE = 0.4  # at least, of all areas or amounts in a natural gas
_USUAL_CODES = 5  # a profile lists more codes than any one analyzer uses
_MANUAL_NUMBERS = {"holding": 40001, "input": 30001}
CONVINCING, SENSIBLE, DOUBTFUL, SENSELESS = 3, 2, 1, 0


@dataclass(frozen=True, slots=True)
class _Guess:
    shift: int
    keys: dict[str, Any]
    """Those of the register that it changes."""
    sense: int
    zero_words: int

    @property
    def changes(self) -> int:
        return bool(self.shift) + len(self.keys)

    def remedy(self) -> Message:
        changes: list[str | Message] = [
            f"{key} = {json.dumps(value)}" for key, value in self.keys.items()
        ]
        if self.shift:
            changes.append(Message("probe.one_higher" if self.shift > 0 else "probe.one_lower"))
        return Message("probe.changes", changes=changes)


def _other_readings(group: str, register: Register) -> Iterator[dict[str, Any]]:
    """Each order, and each type of the same size. The first changes nothing."""
    order = register.order
    orders = ORDERS if register.size > 2 else ("BADC" if order == "ABCD" else "ABCD",)
    kinds: list[dict[str, Any]] = [{}]
    if register.size == 4 and not register.bcd:
        kinds.append({"type": "uint32" if register.type == "float32" else "float32"})
    if group == "time" and register.type == "uint16":
        kinds.append({"bcd": not register.bcd})
    for kind in kinds:
        yield kind
        yield from (kind | {"order": other} for other in orders if other != order)


@dataclass(frozen=True)
class Diagnosis:
    registers: RegisterMap
    streams: Collection[str]
    zone: tzinfo

    def advice(self, scan: RegisterScan) -> Iterator[Message]:
        """Values of a kind are judged together, since one alone can make sense by chance."""
        groups: dict[tuple[str, Order], dict[str, ScannedRegister]] = {}
        for key, finding in scan.registers.items():
            data = finding.data.get(0)
            unused = finding.register.optional and not any(data or ())
            blank = data and set(data) == {0xFF} and kind_of(key) in QUANTITIES
            if kind_of(key) != "status" and not (unused or blank):
                group = key if kind_of(key) == "properties" else key.rpartition(".")[0] or key
                groups.setdefault((group, finding.register.order), {})[key] = finding
        for (group, _), registers in groups.items():
            if said := self._judge(group, registers):
                yield Message.at(group, said)

    def _judge(self, group: str, registers: dict[str, ScannedRegister]) -> Message | None:
        first = next(iter(registers.values())).register
        guesses = [
            self._guess(group, registers, shift, keys)
            for shift in SHIFTS
            for keys in _other_readings(group, first)
            if all(shift in finding.data for finding in registers.values())
        ]
        own = next((guess for guess in guesses if not guess.changes), None)
        # An address one off with the words swapped gets each high word right and each low word
        # from the neighbour. It shows only at the end of the row, where a low word is unused.
        twin = (
            -1 if first.order in ("ABCD", "BADC") else 1,
            {"order": _SWAPPED_WORDS[first.order]},
        )
        best = max([SENSIBLE, *(guess.sense for guess in guesses)])
        better = [
            guess
            for guess in guesses
            if guess.sense == best
            and (
                own is None
                or own.sense < best
                or ((guess.shift, guess.keys) == twin and guess.zero_words < own.zero_words)
            )
        ]
        # Integers make sense as nearly any bits do, so they are suggested last.
        if better := [g for g in better if g.keys.get("type") != "uint32"] or better:
            better.sort(key=lambda g: (g.keys.get("type") != "float32", g.zero_words, g.changes))
            remedies = [g.remedy() for g in better[:2] if g.zero_words == better[0].zero_words]
            return Message("probe.likely_mistake", remedies=remedies)
        if own and own.sense >= SENSIBLE:
            return None
        base = _MANUAL_NUMBERS[first.table]
        if base <= first.address < base + 9999:
            return Message(
                "probe.manuals_number", given=first.address, address=first.address - base
            )
        if own is None or not any(any(finding.data[0]) for finding in registers.values()):
            other_table = "input" if first.table == "holding" else "holding"
            return Message("probe.all_zeros" if own else "probe.not_readable", table=other_table)
        if own.sense == SENSELESS:
            return Message("probe.implausible")
        return None

    def _guess(
        self, group: str, registers: dict[str, ScannedRegister], shift: int, keys: dict[str, Any]
    ) -> _Guess:
        changed = {key: one.register.model_copy(update=keys) for key, one in registers.items()}
        values = {key: changed[key].decode(one.data[shift]) for key, one in registers.items()}
        data = b"".join(finding.data[shift] for finding in registers.values())
        zero_words = sum(data[n : n + 2] == b"\0\0" for n in range(0, len(data), 2))
        kind, first = kind_of(group), next(iter(changed.values()))
        sense = self._sense(kind, values)
        if kind == "areas" and look_like_floats((changed[key], x) for key, x in values.items()):
            sense = SENSELESS
        # A small integer's high word is empty by nature, and says nothing.
        telling = not first.is_integer or (kind == "areas" and "type" not in keys)
        return _Guess(shift, keys, sense, zero_words if telling else 0)

    def _sense(self, kind: str, values: dict[str, float]) -> int:
        numbers, registers = list(values.values()), self.registers
        if not all(math.isfinite(x) and (x == 0 or abs(x) > 1e-7) for x in numbers):
            return SENSELESS
        if kind == "time":
            time = time_of(registers, values, self.zone)
            if time is None or not 2000 <= time.year < 2100:
                return SENSELESS
            # One Unix time in 60 still lies within 400 days when its words are swapped.
            days = abs(time - datetime.now(UTC)).days
            return CONVINCING if days < 1 else SENSIBLE if days < 400 else DOUBTFUL
        if kind == "codes" and (table := registers.component_table):
            known = sum(code in numbers for code in table.components)
            whole = known >= min(len(table.components), table.slots, _USUAL_CODES)
            return SENSIBLE if whole else DOUBTFUL if known else SENSELESS
        if kind == "calibration_flag" and (flag := registers.calibration_flag):
            return SENSIBLE if numbers[0] in (flag.sample, *flag.streams) else SENSELESS
        if kind == "new_data":
            return SENSIBLE if numbers[0] in (0, 1) else DOUBTFUL
        if kind == "stream":
            return SENSIBLE if f"{numbers[0]:g}" in self.streams else SENSELESS
        low, high = _RANGES[kind]
        if not all(low <= x <= high for x in numbers if x):
            return SENSELESS
        methane = values.get(f"{kind}.methane", math.inf) if is_figure(kind) else math.inf
        swapped_count = kind == "counter" and numbers[0] % 0x10000 == 0
        doubt = not any(numbers) or methane < _METHANE_SHARE * sum(numbers) or swapped_count
        return DOUBTFUL if doubt else SENSIBLE
