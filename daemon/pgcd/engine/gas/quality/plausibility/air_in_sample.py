"""Air in the sample: oxygen and nitrogen that rise together, in air's proportion."""

from pgcd.engine.gas.quality.plausibility.sample import Finding, Outcome, Sample
from pgcd.engine.state.past import Doubt, Snapshot
from pgcd_messages import Message

NAME = "air_in_sample"

_OXYGEN_IN_AIR = 0.21
_NITROGEN_TO_OXYGEN = (2, 6)  # air has 3.7
_BEYOND_DOUBT = 2  # mol % of air
_WITH_NO_PAST = 5  # times the limit: some gases do hold a little oxygen


def _finding(air: float, doubt: Doubt | None) -> Finding:
    cause = Message("plausibility.air", air=air)
    return Finding("bad" if air > _BEYOND_DOUBT and doubt else "uncertain", cause, doubt)


def _air(sample: Sample, before: Snapshot) -> float:
    return (sample.now.amounts["oxygen"] - before.amounts["oxygen"]) / _OXYGEN_IN_AIR


def find(sample: Sample) -> Outcome:
    now, limit = sample.now.amounts, sample.setup.checks.air_in_sample
    if "oxygen" not in now:
        return None
    least, most = _NITROGEN_TO_OXYGEN
    if sample.past.recent is None:
        air = now["oxygen"] / _OXYGEN_IN_AIR
        with_nitrogen = now.get("nitrogen", 100) > least * now["oxygen"]
        return _finding(air, None) if air > _WITH_NO_PAST * limit and with_nitrogen else None
    for before in sample.references:
        oxygen = now["oxygen"] - before.amounts["oxygen"]
        if (air := _air(sample, before)) > limit and oxygen > 2 * sample.uncertainties["oxygen"]:
            if "nitrogen" in now:
                gained = now["nitrogen"] - before.amounts["nitrogen"] * (1 - air / 100)
                slack = sample.uncertainties["nitrogen"]
                if not least * oxygen - slack < gained < most * oxygen + slack:
                    continue
            return _finding(air, Doubt(NAME, before, sample.now))
    return None


def follow(sample: Sample, doubt: Doubt) -> Outcome:
    air = _air(sample, doubt.before)
    return _finding(air, doubt) if air > sample.setup.checks.air_in_sample / 2 else None
