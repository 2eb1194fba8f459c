"""Says whose each value is, by the component's own register or by the table of codes."""

import math
from collections.abc import Iterable, Iterator, Mapping

from pgcd_drivers.driver import Fault, Quantity
from pgcd_drivers.modbus.register_map import RegisterMap, slot_key
from pgcd_drivers.modbus.registers import Register
from pgcd_messages import Message

Values = Mapping[str, float]
"""By the register map's keys."""

_FLOATS_AS_INTEGERS = (0x3C000000, 0x53800000)  # the bits of 0.008 and of 1e12


def by_component(registers: RegisterMap, values: Values, row: str) -> dict[str, float]:
    """A component's own register counts before the table. One with two slots has no value."""
    keys = {}
    if (table := registers.component_table) and getattr(table, row):
        slots = _slots(registers, values)
        keys = {c: slot_key(row, own[0]) for c, own in slots.items() if len(own) == 1}
    keys |= {c: f"{row}.{c}" for c in getattr(registers, row)}
    return {component: values[key] for component, key in keys.items() if key in values}


def _codes(registers: RegisterMap, values: Values) -> Iterator[tuple[int, float, str | None]]:
    """Each slot, its code, and the component if the code is listed."""
    if table := registers.component_table:
        components = {float(code): component for code, component in table.components.items()}
        for slot in range(table.slots):
            code = values[slot_key("codes", slot)]
            yield slot, code, components.get(code)


def _slots(registers: RegisterMap, values: Values) -> dict[str, list[int]]:
    slots: dict[str, list[int]] = {}
    for slot, _, component in _codes(registers, values):
        if component:
            slots.setdefault(component, []).append(slot)
    return slots


def unknown_codes(registers: RegisterMap, values: Values, row: str) -> dict[str, float]:
    """What stands in the slots whose codes are not listed."""
    found: dict[str, float] = {}
    for slot, code, component in _codes(registers, values):
        if component is None and 0 < (value := values.get(slot_key(row, slot), 0)) < math.inf:
            name = f"code {code:g}"
            found[name] = found.get(name, 0) + value
    return found


def c6_plus_split(registers: RegisterMap, values: Values) -> dict[str, float]:
    listed = registers.component_table.c6_plus_splits if registers.component_table else {}
    splits = {float(code): split for code, split in listed.items()}
    return next((splits[code] for _, code, _ in _codes(registers, values) if code in splits), {})


def faults(
    registers: RegisterMap, values: Values, quantity: Quantity, needed: tuple[str, ...]
) -> dict[str, Fault | None]:
    """Every alarm about how the map fits the analyzer, whether it is raised or not."""
    row = registers.sources(quantity)[0]
    problem = _table_problem(registers, values, row, needed)
    unknown = [*unknown_codes(registers, values, row)]
    as_floats = row == "areas" and look_like_floats(_areas(registers, values))
    return {
        "component_table": Fault(problem, quality="bad") if problem else None,
        "unknown_code": Fault(Message("modbus.unknown_codes", codes=unknown)) if unknown else None,
        "register_type": Fault(Message("modbus.floats_as_integers"), quality="bad")
        if as_floats
        else None,
    }


def _areas(registers: RegisterMap, values: Values) -> Iterator[tuple[Register, float]]:
    """A row's first register has the type and the scale of them all."""
    in_table = registers.component_table.areas if registers.component_table else None
    for component, area in by_component(registers, values, "areas").items():
        if register := registers.areas.get(component, in_table):
            yield register, area


def _table_problem(
    registers: RegisterMap, values: Values, row: str, needed: tuple[str, ...]
) -> Message | None:
    """Why the table of codes does not place every value that is needed."""
    slots, own = _slots(registers, values), getattr(registers, row)
    if not needed:
        needed = ("methane", *slots) if registers.placed(row) - own.keys() else ()
    counts = {c: len(slots.get(c, ())) for c in needed if c not in own}
    wrong = [
        Message("modbus.slots", component=c, count=n)
        if n
        else Message("modbus.no_slot", component=c)
        for c, n in counts.items()
        if n != 1
    ]
    return Message.join(", ", wrong) or None


def look_like_floats(areas: Iterable[tuple[Register, float]]) -> bool:
    """Read as integers, floats of any size lie near 1.1e9. True areas differ far more."""
    least, most = _FLOATS_AS_INTEGERS
    found = [
        register.is_integer and least < (area - register.offset) / register.scale < most
        for register, area in areas
        if area > 0
    ]
    return len(found) > 1 and all(found)
