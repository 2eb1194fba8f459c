"""Runs injections through the engine on their own clock, with no journal."""

from collections.abc import Iterable, Iterator

from pgcd.engine.events import Configured, Event, Injected, LinkChanged
from pgcd.engine.machine import step
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.state.analyzer import State
from pgcd.records import Record
from pgcd_drivers.injection import Injection


def replay(setup: Setup, injections: Iterable[Injection], now: float) -> Iterator[Record]:
    """Every record that the injections give, with the data's clock standing in for the host's.

    An injection with no time of its own is taken as made `now`.
    """
    if setup.natural_gas:  # a table runs the streams that it runs
        setup = setup.but(natural_gas=setup.natural_gas.but(selects_stream=False))
    state, seq = State(), 0
    for injection in injections:
        at = injection.time.timestamp() if injection.time else now
        opening: list[Event] = [] if state.setup else [Configured(at, setup), LinkChanged(at, "up")]
        for event in (*opening, Injected(at, injection)):
            state, records = step(state, event)
            for record in records:
                record["seq"] = seq = seq + 1
                yield record
