"""The checks must judge a stored state as they judge a live one, or `verify` would disagree."""

from pgcd.engine.gas.quality.plausibility.sample import Sample
from tests.support.line import GAS, GOOD, Line


def test_with_all_checks_off_nothing_is_learnt(tmp_path):
    line = Line(tmp_path, {"plausibility": False})
    line.configure({"plausibility": True})
    assert line.feed(GAS | {"nitrogen": 0.7}) == [GOOD]  # a first sample, with no past


def test_the_recent_gas_is_not_tried_again_as_its_own_anchor(tmp_path):
    state = Line(tmp_path, past=4).state
    past, long_past = state.pasts["line1"], state.long_pasts["line1"]
    assert list(long_past.anchors.values()) == [past.recent]
    setup, now = state.setup.natural_gas, past.seen
    sample = Sample(setup, state.calibration, now, now, {}, past, long_past)
    assert sample.references == [past.recent]
