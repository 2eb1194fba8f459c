"""Writes this release's fixtures: a config, a peak table, and the journal and records they gave."""

import asyncio
import shutil
import tempfile
import tomllib
from pathlib import Path

import pgcd
from pgcd.config.loader import load_config
from pgcd.engine.orders import Annulment, Order
from pgcd.records.encoding import to_json
from pgcd.service.daemon import Daemon
from pgcd.simulator import station as simulator
from pgcd.simulator.chromatograph import Chromatograph
from pgcd.simulator.detector import Imperfections
from pgcd.simulator.faults import OrderedFault
from pgcd.simulator.source import Analysis
from tests.support import stations
from tests.support.data import ROOT
from tests.support.processes import eventually, free_port
from tests.support.running import journal_records, running

START = 1_780_000_000
CYCLE_S = 1800
ANALYSES = 64
LABORATORY = {
    "stitched": "stitched/separator-gas.csv",
    "condensate": "condensate/simple.toml",
    "mass-spectrum": "mass-spectrum/worked-example.csv",
    "air": "air/workshop.csv",
}


class Script:
    """A day and a bit: curves, a check, a lost peak and a short sample."""

    def __init__(self, setup):
        faults = [OrderedFault.parse(text) for text in ("lost-peak@20", "low-flow@40")]
        options = {"clock": None, "cycle_s": 0, "imperfections": Imperfections(weather=1)}
        self._model = Chromatograph(setup, setup.natural_gas, faults=faults, **options)
        self.select, self.served, self.now = self._model.select, [], START

    async def next(self):
        if len(self.served) == ANALYSES:
            self.served.append(None)
            return None
        self.now += CYCLE_S
        self.served.append(self._model.analyse(self.now).injection)
        return Analysis(self.served[-1], waits=True)


def _document():
    reference = tomllib.loads((ROOT / "config.toml").read_text("utf-8"))
    helium = {"value": 0.012, "uncertainty": 0.001, "measured": "2026-05-01", "source": "no. 17"}
    gc1 = {
        "streams": {"1": {"constant": {"helium": helium}}},
        "limit_alarms": [{"on": "ethane", "high": 4.5}],
        "driver": {"poll_s": 0.01, "registers": {"select_stream": None}},
    }
    analyzers = {
        method: {"method": method, "driver": {"type": "folder", "path": method, "settle_s": 0.1}}
        for method in LABORATORY
    }
    return stations.merged(reference, {"mqtt": None, "analyzers": {"gc1": gc1, **analyzers}})


async def _enter_a_certificate_and_take_it_back(daemon, folder, here):
    low = {"certificate": "no. 3", "composition": {"methane": 95.135, "ethane": 2.05}}
    for changes in ({"gases": {"low": low}}, {}):
        stations.write_config(folder, stations.merged(_document(), here | changes))
        assert (await daemon.reload("operator"))["accepted"]


async def _run(folder):
    for method, example in LABORATORY.items():
        (folder / method).mkdir()
        shutil.copy(ROOT / "examples" / example, folder / method)
    here = {"analyzers": {"gc1": {"driver": {"url": f"tcp://127.0.0.1:{free_port()}"}}}}
    config = load_config(stations.write_config(folder, stations.merged(_document(), here)))
    script = Script(config.analyzers["gc1"].setup)
    daemon = Daemon(config, clock=lambda: script.now)
    async with running(simulator.serve(config, {"gc1": script}), daemon.run()):
        await eventually(lambda: None in script.served)
        await eventually(lambda: all(daemon.recorder.states[name].last for name in LABORATORY))
        await daemon.command("gc1", "acknowledge", {"alarm": "raw_total"}, "operator")
        await daemon.command("gc1", "shelve", {"alarm": "peak_missing", "hours": 8}, "operator")
        await _enter_a_certificate_and_take_it_back(daemon, folder, here)
        hour = {"start": START + 30 * CYCLE_S, "end": START + 32 * CYCLE_S}
        order = Order(**hour, action=Annulment(), reason="a trial").model_dump_json()
        assert (await daemon.correct("gc1", order.encode(), "operator"))["accepted"]
    return script.served[:-1]


def main():
    target = Path(__file__).with_name(pgcd.__version__)
    target.mkdir()  # a release's fixtures are written once
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        injections = asyncio.run(_run(folder))
        records = journal_records(folder / "var")
        shutil.copy(folder / "var" / "journal.sqlite", target)
    stations.write_config(target, _document())
    rows = [(one.stream, {"pressure": one.pressure, **one.areas}) for one in injections]
    stations.write_table(target / "peaks.csv", rows, START + CYCLE_S, CYCLE_S)
    lines = (to_json(record) + b"\n" for record in records)
    (target / "records.jsonl").write_bytes(b"".join(lines))


if __name__ == "__main__":
    main()
