"""`pgcd demo`, as a newcomer meets it."""

import os
import re
import shlex
import signal

from tests.support.processes import is_listening, pgcd, wait_for
from tests.support.served import fetch


def start(spawn, tmp_path):
    (tmp_path / "tmp").mkdir()
    return spawn("demo", env=os.environ | {"TMPDIR": str(tmp_path / "tmp")})


def shown(demo, pattern):
    wait_for(lambda: re.search(pattern, demo.output, re.DOTALL) or not demo.running, pattern)
    found = re.search(pattern, demo.output, re.DOTALL)
    assert found, demo.output
    return found


def assert_stops_cleanly(demo, number, tmp_path):
    assert demo.stop(number) == 0
    assert demo.output.endswith("Stopped.\n")
    assert "Traceback" not in demo.output
    assert not list((tmp_path / "tmp").iterdir())


def test_the_demo_tells_its_story_serves_what_it_prints_and_stops_on_ctrl_c(
    spawn, subscribe, tmp_path
):
    demo = start(spawn, tmp_path)
    shown(demo, r"calibration accepted.*line1  good .*CH₄ 9\d\.\d ± 0\.5")
    port = int(shown(demo, r"mosquitto_sub -h 127\.0\.0\.1 -p (\d+)")[1])
    subscriber = subscribe(port)
    wait_for(lambda: subscriber.records("pgcd/demo/gc1/composition/line1"), "a composition")
    assert "Gross calorific value" in fetch(shown(demo, r"Status page: +(\S+)")[1])
    offered = re.findall(r"^  pgcd (.*)", demo.output, re.MULTILINE)
    assert [words.split()[0] for words in offered] == ["status", "ctl", "report"]
    assert "line1: " in pgcd(*shlex.split(offered[0]), status=None).stdout
    shown(demo, "daily check accepted.*raw_total raised.*raw_total cleared")
    shown(demo, "peak_shift raised: [^\n]*nitrogen fell from.*peak_shift cleared")
    assert_stops_cleanly(demo, signal.SIGINT, tmp_path)
    assert not is_listening(port)


def test_sigterm_stops_it_even_while_it_starts(spawn, tmp_path):
    demo = start(spawn, tmp_path)
    shown(demo, "A simulated station")
    assert_stops_cleanly(demo, signal.SIGTERM, tmp_path)
