"""python -m benchmarks.plausibility DATA

DATA holds control-cylinder/*.csv, peak tables of one gas over years with `pressure`, and
natural-gases/compositions.csv, a table of real gases in mol %.
"""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import click

from benchmarks.plausibility import real, runs


def share(part, whole):
    return f"{100 * part / max(whole, 1):.2f} %"


def _report_faults(title, checked, unchecked):
    passed, without = (sum(one.worst > 3 for one in tallies) for tallies in (checked, unchecked))
    click.echo(
        f"{title:<16}{len(checked):>6}{without:>9}{passed:>8} {share(passed, len(checked)):>8}"
        f"{share(sum(t.spoiled for t in checked), sum(t.results for t in checked)):>16}"
    )


def _report_honest(title, tallies):
    results = sum(one.results for one in tallies)
    reasons = sum((one.reasons for one in tallies), Counter())
    click.echo(
        f"{title:<16}{results:>8}{share(sum(t.good for t in tallies), results):>10}"
        f"{share(sum(t.spoiled for t in tallies), results):>10}  {dict(reasons.most_common(5))}"
    )


def _report_real(title, results):
    lost = real.spoiled(results)
    good = sum(record["quality"] == "good" for record in results)
    click.echo(
        f"{title:<44}{len(results):>8}{share(good, len(results)):>10}"
        f"{share(lost.total(), len(results)):>10}  {dict(lost)}"
    )


def _real(data):
    click.echo(f"\n{'real data':<44} results      good   spoiled  reasons")
    for name, corrected, days in product(real.CYLINDERS, (True, False), (1, 30)):
        title = f"{name}, {'' if corrected else 'un'}corrected, each {days} days"
        _report_real(title, real.cylinder(data / "control-cylinder" / name, corrected, days))
    gases = data / "natural-gases/compositions.csv"
    _report_real("natural gases, each as a first sample", real.gases(gases, 0))
    _report_real("natural gases in turn, ten samples of each", real.gases(gases, 10))


def measure_faults(pool, data, seeds, shows=None):
    """Gives the tallies with the checks on, and those with them off."""
    click.echo("fault             runs  over 3 U: unchecked, checked   spoiled after it")
    both = [], []
    for kind in runs.SIZES:
        run = partial(runs.faulty, data, kind=kind, shows=shows)
        pair = [list(pool.map(partial(run, checks=checks), seeds)) for checks in (True, False)]
        _report_faults(kind, *pair)
        for every, own in zip(both, pair, strict=True):
            every += own
    _report_faults("all", *both)
    return both


def measure_honest(pool, data, seeds, shows=None):
    click.echo("\ngas              results      good   spoiled  reasons")
    every = []
    for change in runs.CHANGES:
        tallies = list(pool.map(partial(runs.honest, data, change=change, shows=shows), seeds))
        _report_honest(change, tallies)
        every += tallies
    _report_honest("all", every)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--count", default=60, show_default=True, help="Runs of each fault and change.")
@click.option("--seed", default=0, show_default=True, help="Of the first run.")
def main(data, count, seed):
    seeds = range(seed, seed + count)
    with ProcessPoolExecutor() as pool:
        both = measure_faults(pool, data, seeds)
        for method in "ABV":
            own = ([t for t in tallies if t.site.method == method] for tallies in both)
            _report_faults(f"method {method}", *own)
        measure_honest(pool, data, seeds)
    _real(data)


if __name__ == "__main__":
    main()
