"""Lays a mended config over the configs that were in effect.

It replaces them whole, except for the certificates of cylinders that it does not describe. Else the
areas of last year's cylinder would be read by this year's certificate.
"""

from collections.abc import Iterator
from typing import Any

from pgcd.corrections.action import CannotCorrectError, Task
from pgcd.engine.gas.calibration.cylinder_change import SLIPS, predecessor
from pgcd.engine.orders import Recalculation
from pgcd.engine.settings.natural_gas import Gas
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.records.operation import changes_between
from pgcd_messages import Message


def same_cylinder(one: Gas, other: Gas) -> bool:
    """By the certificate's number. With none, by figures that differ no more than a slip makes."""
    if one.certificate and other.certificate:
        return one.certificate == other.certificate
    names = {*one.composition, *other.composition} - {"methane"}
    return sum(one.composition.get(c) != other.composition.get(c) for c in names) <= SLIPS


def _counterpart(stored: GasSetup, mended: GasSetup, name: str) -> Gas | None:
    return stored.gases.get(predecessor(stored, mended, name) or "")


class Mending:
    def __init__(self, task: Task, action: Recalculation, last_step: int) -> None:
        """`last_step` is the period's."""
        self._task, self._mended, self._swapped = task, action.setup, action.swapped
        self._made: dict[tuple[str, tuple[str, ...]], Setup] = {}
        self._described = dict(self._cylinders(last_step))

    def _cylinders(self, last_step: int) -> Iterator[tuple[str, Gas]]:
        """By gas, the cylinder that the mended config describes.

        A certificate that the journal has never seen is taken for that of the period's last one.
        """
        mended, history = self._mended and self._mended.natural_gas, self._task.history
        if unknown := self._swapped.keys() - (mended.gases if mended else {}):
            raise CannotCorrectError(Message("correction.no_such_gas", name=min(unknown)))
        known = [setup.natural_gas for _, setup in history.setups if setup.natural_gas]
        last = history.setup_at(last_step).natural_gas
        for name, gas in mended.gases.items() if mended else ():
            assert mended
            stored = (_counterpart(setup, mended, name) for setup in known)
            seen = any(one and same_cylinder(one, gas) for one in stored)
            yield name, gas if seen or not last else _counterpart(last, mended, name) or gas

    def swaps_before(self, time: float) -> tuple[str, ...]:
        return tuple(name for name, since in self._swapped.items() if since <= time)

    def over(self, stored: Setup, time: float) -> Setup:
        """What takes the place of a stored setup at this time."""
        key = stored.digest, self.swaps_before(time)
        if key not in self._made:
            build = {"software": self._task.setup.software, "checksum": self._task.setup.checksum}
            own, mended = stored.natural_gas, self._mended
            if own and mended and mended.natural_gas:
                gases = dict(self._gases(own, mended.natural_gas, key[1]))
                gas = mended.natural_gas.but(gases=gases, selects_stream=own.selects_stream)
                self._made[key] = stored.but(natural_gas=gas, timezone=mended.timezone, **build)
            else:
                self._made[key] = stored.but(**build)
        return self._made[key]

    def _gases(
        self, stored: GasSetup, mended: GasSetup, swapped: tuple[str, ...]
    ) -> Iterator[tuple[str, Gas]]:
        for name, gas in mended.gases.items():
            then = _counterpart(stored, mended, name) or gas
            if name in self._swapped:
                yield name, gas if name in swapped else then
            else:
                yield name, gas if same_cylinder(then, self._described[name]) else then

    def describe(self, stored: Setup, used: Setup) -> None:
        """Say, for the act, how a setup in use differs from the stored one that it replaces."""
        task = self._task
        for change in changes_between(_as_config(stored), _as_config(used)):
            if change not in task.changes:
                task.changes.append(change)
        mended, newer = self._mended and self._mended.natural_gas, Message("correction.newer_rules")
        then, now = stored.natural_gas, used.natural_gas
        if then and now and then.edition < now.edition and newer not in task.warnings:
            task.warnings.append(newer)
        for name, gas in now.gases.items() if now and mended else ():
            number = gas.certificate or "—"
            kept = Message("correction.other_cylinder", gas=name, certificate=number)
            if mended and gas != mended.gases[name] and kept not in task.warnings:
                task.warnings.append(kept)


def _as_config(setup: Setup) -> dict[str, Any]:
    if (gas := setup.natural_gas) is None:
        return {}
    return {
        "gases": {name: one.model_dump(mode="json") for name, one in gas.gases.items()},
        "analyzers": {setup.analyzer: gas.settings.model_dump(mode="json", exclude={"instrument"})},
        "limits": gas.limits.name,
    }
