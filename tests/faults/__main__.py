import asyncio
import json
import shutil
import tempfile
from pathlib import Path

import click

from tests.faults.harness import run


@click.command()
@click.option("--seed", default=1, show_default=True)
@click.option("--analyses", default=10_000, show_default=True)
@click.option("--faults", default=500, show_default=True)
def main(seed, analyses, faults):
    """Run a station through faults. If the audit fails, its folder is kept."""
    folder = Path(tempfile.mkdtemp(prefix="pgcd-faults-"))
    click.echo(f"Working in {folder}", err=True)
    click.echo(
        json.dumps(asyncio.run(run(folder, seed, analyses, faults, long_ones=0.02)), indent=2)
    )
    shutil.rmtree(folder)


main()
