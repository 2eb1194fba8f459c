"""Reads the files that `replay` and `simulate` play."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pgcd.config.loader import Analyzer
from pgcd.metrology.components import component_id
from pgcd_drivers import Injection
from pgcd_drivers.files.errors import InputError
from pgcd_drivers.files.peak_table import read_peak_table


def injections(paths: Iterable[Path], analyzer: Analyzer) -> Iterator[Injection]:
    for path in paths:
        injection = None
        for injection in read_peak_table(
            path, analyzer.setup.zone, component_id, analyzer.components
        ):
            yield injection
        if injection is None:
            raise InputError(f"{path}: no injection below the header")
