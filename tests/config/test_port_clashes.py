import asyncio
import errno
from contextlib import AsyncExitStack
from itertools import product

import pytest

from pgcd.config.loader import load_config
from pgcd.config.port_clashes import clashes
from tests.support.stations import merged, modbus_driver, station, write_config

HTTP, BROKER = {"listen": "127.0.0.1:5000"}, {"url": "mqtt://127.0.0.1:5000", "embedded": True}
SERVER = {"url": "tcp://0.0.0.0:5000", "units": {"1": "gc1/line1"}}
GC1, GC2 = "analyzers.gc1.driver.url", "analyzers.gc2.driver.url"


def modbus(url, **keys):
    return modbus_driver(0) | {"url": url, **keys}


def text(url):
    peaks = {"component": {"field": 1}, "area": {"field": 2}}
    return {"type": "text", "url": url, "start": "A", "stream": 1, "peaks": peaks}


@pytest.fixture
def found(tmp_path):
    def found(*drivers, **sections):
        document = station(**sections)
        plain = document["analyzers"]["gc1"]
        for number, driver in enumerate(drivers, 1):
            document["analyzers"][f"gc{number}"] = merged(plain, {"driver": driver})
        config = load_config(write_config(tmp_path, document))  # as `pgcd run` does
        return [(clash.certain, str(clash.cause)) for clash in clashes(config)]

    return found


@pytest.mark.parametrize(
    ("drivers", "sections", "certain", "keys"),
    [
        ((), {"http": HTTP, "mqtt": BROKER}, True, ("http.listen", "mqtt.url")),
        ((), {"http": HTTP, "modbus_server": SERVER}, True, ("http.listen", "modbus_server.url")),
        ((), {"http": {"listen": "[::]:5000"}, "modbus_server": SERVER | {"url": "tcp://[::1]:5000"}},
         True, ("http.listen", "modbus_server.url")),
        ((), {"http": {"listen": "gas.example:5000"}, "modbus_server": SERVER}, False, ("gas.ex",)),
        ((), {"http": {"listen": "[::]:5000"}, "mqtt": BROKER | {"url": "mqtt://localhost:5000"}},
         False, ("http.listen", "mqtt.url")),
        ((), {"http": HTTP, "mqtt": {"url": BROKER["url"]}},
         True, ("mqtt.url points", "http.listen")),
        ([modbus("tcp://localhost:5000")], {"modbus_server": SERVER}, True, (GC1, "modbus_server")),
        ([modbus("tcp://10.0.0.5"), modbus("tcp://127.0.0.1:5000")], {"modbus_server": SERVER},
         False, (GC2, "modbus_server")),
        ([modbus("rtu:///dev/ttyS9")], {"modbus_server": {"url": "rtu:///dev/ttyS9"}},
         True, (GC1, "modbus_server")),
        ([modbus("rtu:///dev/ttyS9"), text("serial:///dev/ttyS9")], {}, True, (GC1, GC2)),
        ([text("serial:///dev/ttyS9"), text("serial:///dev/ttyS9")], {}, True, (GC1, GC2)),
        ([modbus("rtu:///dev/ttyS9"), modbus("rtu:///dev/ttyS9")], {}, False, (GC1, GC2)),
    ],
)  # fmt: skip
def test_a_clash_names_both_keys(found, drivers, sections, certain, keys):
    ((is_certain, said),) = found(*drivers, **sections)
    assert is_certain == certain
    assert all(key in said for key in keys), said


@pytest.mark.parametrize(
    ("drivers", "sections"),
    [
        ([modbus("tcp://10.0.0.5:5000")], {"modbus_server": SERVER}),
        ((), {"mqtt": BROKER, "sparkplug": {"url": BROKER["url"]}}),
        ((), {"http": HTTP, "mqtt": {"url": "mqtt://broker.example:5000"}}),
        ((), {"http": {"listen": "[::]:5000"}, "modbus_server": SERVER}),
        ([modbus("rtu:///dev/ttyS9"), modbus("rtu:///dev/ttyS9", unit=2)], {}),
        ([modbus("tcp://10.0.0.5"), modbus("tcp://10.0.0.6")], {}),
    ],
)
def test_what_works_is_let_be(found, drivers, sections):
    assert found(*drivers, **sections) == []


def test_one_device_under_two_names(found, tmp_path):
    (tmp_path / "by-id").symlink_to("/dev/ttyS9")
    ((certain, _),) = found(modbus("rtu:///dev/ttyS9"), modbus(f"rtu://{tmp_path}/by-id", unit=2))
    assert certain


async def test_two_servers_are_refused_just_where_the_system_refuses_them(found):
    for one, other in product(("127.0.0.1", "127.0.0.2", "localhost"), repeat=2):
        async with AsyncExitStack() as servers:
            first = await servers.enter_async_context(await asyncio.start_server(print, one, 0))
            (port,) = {s.getsockname()[1] for s in first.sockets if len(s.getsockname()) == 2}
            try:
                await servers.enter_async_context(await asyncio.start_server(print, other, port))
                refused = False
            except OSError as error:
                refused = error.errno == errno.EADDRINUSE
        said = found(
            http={"listen": f"{one}:{port}"}, modbus_server={"url": f"tcp://{other}:{port}"}
        )
        assert [certain for certain, _ in said] == [True] * refused, (one, other)
