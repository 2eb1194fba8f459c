"""The examples and the docs' driver, run in a whole daemon."""

import asyncio
import json
import re
import shutil
import time
import tomllib

import pytest

from pgcd.config.loader import load_config
from pgcd.service.daemon import Daemon
from pgcd.simulator import station as simulator
from pgcd.simulator.chromatograph import Chromatograph
from pgcd.simulator.detector import Imperfections
from pgcd_files.errors import InputError
from tests.support.data import ROOT
from tests.support.processes import eventually, free_port
from tests.support.running import journal_records, running
from tests.support.stations import CALIBRATION, SAMPLE, areas_of, station, write_config

PLUG_IN_PAGE = (ROOT / "docs/developer/writing-a-driver.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PLUG_IN_PAGE, re.S)


def compositions(config):
    return journal_records(config.station.data_dir, "composition")


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    """The docs' package, laid out as pip would install it."""
    site, project = tmp_path / "site", tomllib.loads(blocks("toml")[0])["project"]
    metadata = site / "pgcd_last_result-1.0.dist-info"
    metadata.mkdir(parents=True)
    (site / "last_result.py").write_text(blocks("python")[0])
    (metadata / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1.0\n")
    [(group, points)] = project["entry-points"].items()
    lines = [f"[{group}]", *(f"{name} = {target}" for name, target in points.items())]
    (metadata / "entry_points.txt").write_text("\n".join(lines))
    monkeypatch.syspath_prepend(site)
    return tomllib.loads(blocks("toml")[1])["analyzers"]["gc1"]["driver"]


async def test_the_docs_driver_takes_each_run_once_across_a_restart(tmp_path, plug_in):
    result, draft = tmp_path / "last.json", tmp_path / "draft"
    driver = plug_in | {"path": str(result), "poll_s": 0.002}
    config = load_config(write_config(tmp_path, station({"driver": driver})))
    runs = list(enumerate([*CALIBRATION, ("1", areas_of(SAMPLE)), ("1", areas_of(SAMPLE))]))
    for part in (runs[:11], runs[11:]):
        daemon = Daemon(config)
        async with running(daemon.run()):
            await eventually(lambda d=daemon: d.pollers)
            for run, (stream, areas) in part:
                draft.write_text(json.dumps({"id": run, "stream": stream, "areas": areas}))
                draft.replace(result)
                while await daemon.recorder.recall("gc1", "last run") != str(run):  # noqa: ASYNC110
                    await asyncio.sleep(0.005)
    results = compositions(config)
    assert [record["source"] for record in results] == ["10", "11"]
    assert {c: x["value"] for c, x in results[1]["components"].items()} == pytest.approx(SAMPLE)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"pol_s": 1}, "did you mean 'poll_s'"), ({"type": "last_result"}, "mean 'last-result'")],
)
def test_a_plug_ins_keys_are_checked_like_any(tmp_path, plug_in, change, message):
    with pytest.raises(InputError, match=message):
        load_config(write_config(tmp_path, station({"driver": plug_in | change})))


@pytest.mark.parametrize("name", ["text", "folder"])
async def test_an_example_config_measures_what_the_simulator_serves(tmp_path, name):
    path = shutil.copy(ROOT / "examples" / f"{name}.toml", tmp_path / "config.toml")
    text = path.read_text("utf-8").replace(":5021", f":{free_port()}")
    path.write_text(text.replace("settle_s = 1 ", "settle_s = 0\npoll_s = 0.01 "), "utf-8")
    config = load_config(path)
    setup = config.analyzers["gc1"].setup
    analyzer = Chromatograph(
        setup, setup.natural_gas, clock=time.time, cycle_s=0.01, imperfections=Imperfections()
    )
    daemon = Daemon(config)
    async with running(simulator.serve(config, {"gc1": analyzer}), daemon.run()):
        await eventually(
            lambda: any(e.record["kind"] == "composition" for e in daemon.recorder.recent)
        )
    first = compositions(config)[0]
    assert (first["quality"], first["time_source"]) == ("good", "analyzer")
    for component, truth in analyzer.detector.truth("1", time.time()).items():
        figure = first["components"][component]
        assert figure["value"] == pytest.approx(truth, abs=figure["uncertainty"])
    alarms = {record["name"] for record in journal_records(config.station.data_dir, "alarm")}
    assert alarms <= {"not_calibrated", "link_down"}  # the daemon may be up before the simulator
