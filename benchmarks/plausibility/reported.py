"""python -m benchmarks.plausibility.reported DATA

The same faults and honest changes, seen only through an analyzer's own mol %.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import click

from benchmarks.plausibility import runs
from benchmarks.plausibility.__main__ import measure_faults, measure_honest, share
from benchmarks.plausibility.world import LINE, real_gases
from pgcd.engine.gas.quality.plausibility import properties_mismatch
from pgcd.engine.settings.plausibility import Plausibility
from pgcd.simulator import own_results
from pgcd_drivers import Injection

_UNCONFIRMED = [c for c in LINE if c not in ("c6_plus", "nitrogen", "carbon_dioxide")] + ["helium"]
_ROUNDED = {"relative_density": 3, "gross_calorific_value": 2}


def _codes(data):
    """Real gases with their properties rounded, and each two unconfirmed codes swapped."""
    limit, spoiled, missed, swaps = Plausibility().properties_mismatch, 0, 0, 0
    gases = real_gases(data / "natural-gases/compositions.csv")
    for gas in gases:
        true = Injection(stream="1", reported=gas | {"methane": 100 - sum(gas.values())})
        own = own_results.properties(true, {})
        true = replace(true, properties={name: round(own[name], n) for name, n in _ROUNDED.items()})
        spoiled += bool(properties_mismatch.find(true, {}, limit))
        for one, other in combinations(_UNCONFIRMED, 2):
            wrong = replace(true, reported=true.reported | {one: gas[other], other: gas[one]})
            heat = own_results.properties(wrong, {})[runs.HEAT]
            if abs(heat / own[runs.HEAT] - 1) > 0.003:
                swaps += 1
                missed += not properties_mismatch.find(wrong, {}, limit)
    click.echo(
        f"\nproperties: {spoiled} of {len(gases)} real gases spoiled; {missed} of {swaps} swaps "
        f"that move the calorific value by over 0.3 % missed ({share(missed, swaps)})"
    )


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--count", default=30, show_default=True, help="Runs of each fault and change.")
@click.option("--seed", default=0, show_default=True, help="Of the first run.")
def main(data, count, seed):
    seeds = range(seed, seed + count)
    with ProcessPoolExecutor() as pool:
        for shows in ("with the total", "normalised"):
            click.echo(f"\nmol %, {shows}")
            measure_faults(pool, data, seeds, shows)
            measure_honest(pool, data, seeds, shows)
    _codes(data)


if __name__ == "__main__":
    main()
