import re
import tomllib

from pgcd.config.loader import load_config
from tests.support.data import ROOT
from tests.support.processes import free_port, is_listening, wait_for

REFERENCE = (ROOT / "config.toml").read_text("utf-8")


def test_it_runs_as_it_is_against_the_simulator(tmp_path, spawn, subscribe):
    config = tmp_path / "config.toml"
    text = re.sub(r"(?<=127\.0\.0\.1:)\d+", lambda _: str(free_port()), REFERENCE)
    config.write_text(text.replace("poll_s = 0.5", "poll_s = 0.02"), "utf-8")
    spawn("simulate", "--cycle", "0.15", cwd=tmp_path)
    daemon = spawn("run", cwd=tmp_path)
    port = load_config(config).sections.mqtt.port
    wait_for(lambda: is_listening(port), "the embedded broker")
    subscriber = subscribe(port)
    first = wait_for(lambda: subscriber.records("pgcd/north/gc1/last_good/line1"))[0]
    assert list(first["components"]) == tomllib.loads(text)["analyzers"]["gc1"]["components"]
    assert 35 < first["properties"]["gross_calorific_value"]["value"] < 45
    assert daemon.stop() == 0
