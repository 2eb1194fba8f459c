"""Finds the byte order and the address under which a scan's values make most sense."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import get_args

from pgcd_drivers.modbus.analysis import time_of
from pgcd_drivers.modbus.register_map import RegisterMap
from pgcd_drivers.modbus.register_scan import SHIFTS, RegisterScan, ScannedRegister
from pgcd_drivers.modbus.registers import Order

ORDERS: tuple[Order, ...] = get_args(Order)

_SWAPPED_WORDS = {"ABCD": "CDAB", "CDAB": "ABCD", "BADC": "DCBA", "DCBA": "BADC"}
_RANGES = {
    "areas": (1e-4, 1e12),
    "reported": (1e-7, 100.5),
    "retention": (0.5, 7200),
    "pressure": (50, 200),
    "temperature": (-60, 150),
    "counter": (0, 1 << 24),
}
_METHANE_SHARE = 0.4  # at least, of all areas or amounts in a natural gas
_MANUAL_NUMBERS = {"holding": 40001, "input": 30001}
SENSIBLE, DOUBTFUL, SENSELESS = 2, 1, 0


@dataclass(frozen=True, slots=True)
class _Guess:
    shift: int
    order: Order
    sense: int
    zero_words: int


@dataclass(frozen=True)
class Diagnosis:
    registers: RegisterMap
    streams: Collection[str]
    zone: tzinfo

    def advice(self, scan: RegisterScan) -> Iterator[str]:
        """Values of a kind are judged together, since one alone can make sense by chance."""
        groups: dict[tuple[str, Order], dict[str, ScannedRegister]] = {}
        for key, finding in scan.registers.items():
            if not key.startswith("status."):
                group = key.rpartition(".")[0] or key
                groups.setdefault((group, finding.register.order), {})[key] = finding
        for (group, order), registers in groups.items():
            if said := self._judge(group, order, registers):
                yield f"{group}: {said}"

    def _judge(self, group: str, order: Order, registers: dict[str, ScannedRegister]) -> str | None:
        first = next(iter(registers.values())).register
        orders = ORDERS if first.size > 2 else (order, "BADC" if order == "ABCD" else "ABCD")
        guesses = [
            self._guess(group, registers, shift, other)
            for shift in SHIFTS
            for other in orders
            if all(shift in finding.data for finding in registers.values())
        ]
        own = next((g for g in guesses if (g.shift, g.order) == (0, order)), None)
        # An address one off with the words swapped gets each high word right and each low word
        # from the neighbour. It shows only at the end of the row, where a low word is unused.
        twin = (-1 if order in ("ABCD", "BADC") else 1, _SWAPPED_WORDS[order])
        better = [
            guess
            for guess in guesses
            if guess.sense == SENSIBLE
            and (
                own is None
                or own.sense < SENSIBLE
                or ((guess.shift, guess.order) == twin and guess.zero_words < own.zero_words)
            )
        ]
        if better:
            better.sort(key=lambda g: (g.zero_words, (g.shift != 0) + (g.order != order)))
            remedies = [
                _remedy(guess, order)
                for guess in better[:2]
                if guess.zero_words == better[0].zero_words
            ]
            return "likely mistake; try " + ", or else ".join(remedies)
        if own and own.sense == SENSIBLE:
            return None
        base = _MANUAL_NUMBERS[first.table]
        if base <= first.address < base + 9999:
            return f"if {first.address} is the manual's number, give {first.address - base}"
        if own is None or not any(any(finding.data[0]) for finding in registers.values()):
            other_table = "input" if first.table == "holding" else "holding"
            seen = "all zeros" if own else "not readable"
            return f'{seen}; check the address, or try table = "{other_table}"'
        if own.sense == SENSELESS:
            return "not plausible in any order; check the address, the type and the scale"
        return None

    def _guess(
        self, group: str, registers: dict[str, ScannedRegister], shift: int, order: Order
    ) -> _Guess:
        values = {key: f.register.decode(f.data[shift], order) for key, f in registers.items()}
        data = b"".join(finding.data[shift] for finding in registers.values())
        zero_words = sum(data[n : n + 2] == b"\0\0" for n in range(0, len(data), 2))
        floats = not next(iter(registers.values())).register.is_integer
        kind = group.rpartition(".")[2]
        # A small integer's high word is empty by nature, and says nothing.
        telling = floats or kind == "areas"
        return _Guess(shift, order, self._sense(kind, values), zero_words if telling else 0)

    def _sense(self, kind: str, values: dict[str, float]) -> int:
        numbers, registers = list(values.values()), self.registers
        if not all(math.isfinite(x) and (x == 0 or abs(x) > 1e-7) for x in numbers):
            return SENSELESS
        if kind == "time":
            time = time_of(registers, values, self.zone)
            if time is None or not 2000 <= time.year < 2100:
                return SENSELESS
            return SENSIBLE if abs(time - datetime.now(UTC)).days < 400 else DOUBTFUL
        if kind == "codes" and (table := registers.component_table):
            known = sum(code in numbers for code in table.components)
            whole = known == min(len(table.components), table.slots)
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
        methane = values.get(f"{kind}.methane", math.inf) if kind != "retention" else math.inf
        swapped_count = kind == "counter" and numbers[0] % 0x10000 == 0
        doubt = not any(numbers) or methane < _METHANE_SHARE * sum(numbers) or swapped_count
        return DOUBTFUL if doubt else SENSIBLE


def _remedy(guess: _Guess, order: Order) -> str:
    changes = [f'order = "{guess.order}"'] if guess.order != order else []
    if guess.shift:
        changes.append(f"each address one {'higher' if guess.shift > 0 else 'lower'}")
    return " with ".join(changes)
