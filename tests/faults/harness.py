"""Runs a station through faults, several at a time, and audits what came out.

The seed fixes the faults and their order. Where each one lands among the analyses is up to the
scheduler, so two runs of one seed differ in detail.
"""

import asyncio
import random
from collections import Counter
from contextlib import ExitStack

from tests.faults.audit import audit
from tests.faults.faults import FAULTS
from tests.faults.site import Site
from tests.support.processes import eventually
from tests.support.running import running

_PAST_EVERY_TIMEOUT_S = 25


def _plan(rng, count):
    """Every kind once, and then by weight."""
    names = list(FAULTS)
    more = rng.choices(names, [FAULTS[name][2] for name in names], k=max(count - len(names), 0))
    return rng.sample(names, len(names)) + more


async def _inflict(site, plan, rng, analyses, long_ones):
    busy = set()

    async def run(function, needs, own):
        seconds = _PAST_EVERY_TIMEOUT_S if own.random() < long_ones else own.uniform(0.05, 1.2)
        await function(site, own, lambda: asyncio.sleep(seconds))
        busy.difference_update(needs)

    async with asyncio.TaskGroup() as tasks:
        for number, name in enumerate(plan, 1):
            function, needs, _ = FAULTS[name]
            due = max(analyses * number // len(plan), 30)
            await eventually(lambda n=needs, d=due: site.served >= d and not busy & n, name, 180)
            busy.update(needs)
            tasks.create_task(run(function, needs, random.Random(rng.random())))


async def run(folder, seed, analyses, faults, long_ones=0.0):
    """At least so many analyses and faults. `long_ones` is the share that outlast every timeout."""
    rng = random.Random(seed)
    plan = _plan(rng, faults)
    with ExitStack() as cleanup:
        site = Site(folder, seed, cleanup)
        async with running(*site.parts()):
            site.daemon.start()
            await _inflict(site, plan, rng, analyses, long_ones)
            site.stopping = True
            await eventually(lambda: all(a.finished for a in site.analyzers.values()), "the end")
            await eventually(lambda: site.undelivered() == 0, "the sinks to catch up")
            assert await asyncio.to_thread(site.daemon.stop) == 0
            site.read_journal()
            last = site.records[max(site.records)]
            await eventually(lambda: any(m.payload == last for m in site.subscriber.messages[-50:]))
        return audit(site) | {"faults": len(plan), "by kind": dict(Counter(plan))}
