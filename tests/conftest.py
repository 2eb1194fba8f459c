import asyncio
import inspect
import os
from contextlib import ExitStack
from functools import partial, wraps

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from tests.support.bench import Bench
from tests.support.processes import PATIENCE_S, PGCD, Process
from tests.support.servers import InfluxDb, Mosquitto, Subscriber

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Neither the developer's language nor an installed station may reach the commands under test.
os.environ["LC_ALL"] = "C.UTF-8"
os.environ.pop("PGCD_CONFIG", None)


def pytest_collection_modifyitems(items):
    for item in items:
        if inspect.iscoroutinefunction(item.obj):
            item.obj = _leaving_no_task(item.obj)


def _leaving_no_task(test):
    @wraps(test)
    async def checked(*arguments, **fixtures):
        before = asyncio.all_tasks()
        await test(*arguments, **fixtures)
        if ending := asyncio.all_tasks() - before:
            _, leaked = await asyncio.wait(ending, timeout=5)
            assert not leaked, "the test leaked these tasks"

    return checked


@pytest.fixture(scope="session", autouse=True)
def _same_examples():
    """Hypothesis also draws on the constants of whichever modules this worker has imported."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(providers, "_get_local_constants", providers.Constants)
        yield


@pytest.fixture(scope="session", autouse=True)
def _unhurried_stop():
    """What a stopping daemon still delivers must not depend on how busy the computer is."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pgcd.service.daemon._PATIENCE_S", PATIENCE_S)
        yield


@pytest.fixture
def bench(tmp_path):
    """`bench(changes to the analyzer, section=changes)` gives a Bench."""
    return partial(Bench, tmp_path)


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def launch(cleanup):
    """Starts a Process, and kills it when the test ends."""

    def start(process):
        cleanup.callback(lambda: print(process.command, process.output[-3000:], sep="\n"))
        cleanup.callback(process.kill)
        return process.start()

    return start


@pytest.fixture
def spawn(launch, tmp_path):
    """Starts a pgcd command in the background."""
    return lambda *arguments, **options: launch(Process([*PGCD, *arguments], tmp_path, **options))


@pytest.fixture
def mosquitto(launch, tmp_path):
    return launch(Mosquitto(tmp_path))


@pytest.fixture
def influxdb(launch, tmp_path):
    return launch(InfluxDb(tmp_path))


@pytest.fixture
def subscribe(cleanup):
    def connect(*arguments, **options):
        subscriber = Subscriber(*arguments, **options)
        cleanup.callback(subscriber.close)
        return subscriber

    return connect
