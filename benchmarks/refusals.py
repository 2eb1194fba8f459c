"""How often a sink blames the wrong party, when its server is unsteady and some records are bad."""

import asyncio
import logging
import random
import re
from contextlib import asynccontextmanager, suppress

from aiohttp import web
from aiohttp.test_utils import TestServer

from benchmarks import rig as rigs
from pgcd.service import delivery, set_aside
from pgcd.sinks.influx import writer
from tests.support.processes import eventually
from tests.support.sinks import station_with

SAMPLES = 1000
BAD_EVERY = 50
POISON = b"POISON"


@asynccontextmanager
async def _unsteady_database(rig, fails):
    """Refuses a bad record always, and any write by chance, with the same statuses."""
    stored, statuses = set(), random.Random(0)

    async def write(request):
        lines = await request.read()
        if fails() or POISON in lines:
            return web.Response(status=statuses.choice((400, 403, 422, 500, 502)))
        stored.update(map(int, re.findall(rb"seq=(\d+)i", lines)))
        return web.Response(status=204)

    application = web.Application(client_max_size=1 << 24)
    application.router.add_post("/write", write)
    async with TestServer(application) as server:
        yield {"url": f"http://127.0.0.1:{server.port}", "api": "v1", "database": "x"}, stored.copy


@asynccontextmanager
async def _unsteady_broker(rig, fails):
    """Before mosquitto, it hangs up on a bad record always, and on any data by chance."""
    broker = rig.broker()
    subscriber = rig.subscribe(broker, "pgcd/+/+/+/#")

    async def copy(reader, writer, cuts):
        with suppress(OSError):
            while (data := await reader.read(1 << 16)) and not cuts(data):
                writer.write(data)
        writer.close()

    async def accept(reader, writer):
        back, forth = await asyncio.open_connection("127.0.0.1", broker.port)
        await asyncio.gather(
            copy(reader, forth, lambda data: POISON in data or fails()),
            copy(back, writer, lambda _: False),
        )

    async with await asyncio.start_server(accept, "127.0.0.1") as server:
        url = f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        yield {"url": url, "protocol": "5"}, lambda: {r["seq"] for r in subscriber.records("#")}


async def _run(sink, server, chance, seed):
    rng, blamed = random.Random(seed), set()
    with rigs.rig() as rig:
        async with (
            server(rig, lambda: rng.random() < chance) as (settings, stored),
            station_with(rig.folder, **{sink: settings}) as station,
        ):
            aside = station.deliveries[sink].aside

            async def add(entry, refusal, add=aside.add):
                blamed.add(entry.seq)
                return await add(entry, refusal)

            aside.add, bad = add, set()
            for number in range(SAMPLES):
                await station.sample()
                if number % BAD_EVERY == 0:  # the topic of commands carries nothing else here
                    bad.add((await station.command("gc1", "cancel", {}, POISON.decode()))["seq"])
                await station.drained()
            honest = {record["seq"] for record in station.records()} - bad
            with suppress(AssertionError):
                await eventually(lambda: honest <= stored(), timeout=60)
            return {
                "bad": len(bad),
                "bad_set_aside": len(bad & blamed),
                "honest": len(honest),
                "honest_set_aside": len(honest & blamed),
                "honest_undelivered": len(honest - stored()),
            }


async def refusals():
    """Servers that fail at random, and some records that they never take."""
    logging.disable()
    # Chance has no memory here, so pauses would only make it slow.
    delivery._FIRST_PAUSE_S = delivery._LONGEST_PAUSE_S = 0.001
    set_aside.PASSING_PACE = set_aside.LASTING_PACE = (1, 1, 1)
    writer.ROUNDS_S = (0, 0, 0)
    servers = {"influxdb": _unsteady_database, "mqtt": _unsteady_broker}
    return {
        f"{sink}, {chance:.0%} fail": await _run(sink, server, chance, seed)
        for sink, server in servers.items()
        for seed, chance in enumerate((0.01, 0.1, 0.3), 10)
    }
