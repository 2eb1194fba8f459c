"""A real daemon with its page, in a thread, on a journal that the test has written."""

import asyncio
import http.client
import threading
import urllib.request
from datetime import UTC, datetime

from pgcd.engine.events import Injected
from pgcd.service.daemon import Daemon
from pgcd_drivers import Injection
from tests.support import journals, stations
from tests.support.processes import PATIENCE_S, free_port, is_listening, wait_for


def fetch(url, body=None):
    """Past any proxy that the environment names."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(url, body, PATIENCE_S) as response:
        return response.read().decode()


class Served:
    """Its analyzers never answer, so their link is down. `inject` stands in for them."""

    def __init__(self, folder, injections, gc1=None, http=None, copies=(), **sections):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/"
        gc1 = {"driver": stations.modbus_driver(free_port()) | {"poll_s": 60}, **(gc1 or {})}
        analyzer = stations.station(gc1)["analyzers"]["gc1"]
        self.config, self.records = journals.station_with(
            folder,
            injections,
            gc1,
            http={"listen": f"127.0.0.1:{self.port}", **(http or {})},
            analyzers=dict.fromkeys(copies, analyzer),
            **sections,
        )
        self.now = journals.START + journals.EVERY_S * len(injections) + 60

    def __enter__(self):
        async def run():
            self.daemon = Daemon(self.config, clock=lambda: self.now)
            self._loop = asyncio.get_running_loop()
            await self.daemon.run()

        self._thread = threading.Thread(target=lambda: asyncio.run(run()))
        self._thread.start()
        wait_for(lambda: is_listening(self.port) or not self._thread.is_alive(), "the page")
        return self

    def __exit__(self, *_):
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self.daemon.stop)
            self._thread.join()

    def inject(self, injections):
        for stream, areas in injections:
            self.now += 300
            time = datetime.fromtimestamp(self.now, UTC)
            event = Injected(self.now, Injection(stream=stream, areas=areas, time=time), 0)
            recording = self.daemon.recorder.record("gc1", event)
            asyncio.run_coroutine_threadsafe(recording, self._loop).result(PATIENCE_S)

    def request(self, path, method="GET", body=None, **headers):
        """The response, with its body as `text`."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        try:
            named = {name.replace("_", "-"): value for name, value in headers.items()}
            connection.request(method, path, body, named)
            response = connection.getresponse()
            response.text = response.read().decode()
            return response
        finally:
            connection.close()
