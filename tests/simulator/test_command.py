from tests.support.data import ROOT
from tests.support.processes import pgcd


def test_a_config_with_nothing_to_simulate_is_refused():
    done = pgcd("simulate", "--config", ROOT / "examples" / "laboratory.toml", status=2)
    assert "laboratory.toml: no analyzer of natural gas" in done.stderr
