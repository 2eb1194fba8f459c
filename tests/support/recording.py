"""A real Recorder on a real journal, fed by hand."""

from contextlib import asynccontextmanager
from datetime import UTC, datetime

from pgcd.config.loader import load_config
from pgcd.engine.events import Configured, Injected
from pgcd.journal.writer import Journal
from pgcd.service.recorder import Recorder
from pgcd.service.store import Store
from pgcd_drivers import Injection
from tests.support.running import running
from tests.support.stations import CALIBRATION, LINE, SAMPLE, areas_of, station, write_config

START = 1_780_000_000
SAMPLES = [(LINE, areas_of(SAMPLE))]


@asynccontextmanager
async def recording(folder):
    """The journal is in folder/var."""
    config = load_config(write_config(folder, station()))
    recorder = Recorder(Store(Journal(config.station.data_dir)), lambda: START)
    try:
        async with running(recorder.run()):
            for setup in (config.station_setup, config.analyzers["gc1"].setup):
                await recorder.record(setup.analyzer, Configured(START, setup))
            recorder.report_damage()
            yield recorder
            await recorder.flush(0 if recorder.emergency else 60)
    finally:
        recorder.store.close()


async def feed(recorder, rows=(*CALIBRATION, *SAMPLES)):
    """Five minutes apart, counted on from the last that the journal knows. Returns the records."""
    records = []
    for stream, areas in rows:
        count = int(await recorder.recall("gc1", "count") or 0) + 1
        at = START + 300 * count
        injection = Injection(
            stream=stream, areas=areas, time=datetime.fromtimestamp(at, UTC), source=str(count)
        )
        records += await recorder.record("gc1", Injected(at, injection), {"count": str(count)})
    return records
