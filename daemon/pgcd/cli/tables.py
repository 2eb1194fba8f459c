"""Reads the files that `replay` and `simulate` play."""

import logging
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from pgcd.cli.language import say
from pgcd.config.loader import Analyzer
from pgcd.metrology.components import component_id
from pgcd_drivers import Injection
from pgcd_drivers.folder.settings import FolderSettings
from pgcd_drivers.fusion.settings import FusionSettings
from pgcd_drivers.runs.naming import NO_NAMING, Naming
from pgcd_drivers.runs.reader import RunReader
from pgcd_drivers.text.layout import Layout
from pgcd_files.errors import InputError
from pgcd_files.times import DateOrder
from pgcd_messages import Message

log = logging.getLogger(__name__)


def injections(
    paths: Sequence[Path], analyzer: Analyzer, date_order: DateOrder | None = None
) -> Iterator[Injection]:
    """File by file, the one that starts earliest first. A table's rows keep their order."""
    reader = _reader(analyzer, date_order or analyzer.date_order)
    ids: set[str | None] = set()
    for path in _oldest_first(paths, reader) if len(paths) > 1 else paths:
        has_ids = reader.has_ids(path)
        injection = None
        for injection in reader.injections(path):
            if has_ids:
                if injection.source in ids:
                    log.warning("%s", say(Message("cli.copy", path=path, run=injection.source)))
                    continue
                ids.add(injection.source)
            yield injection
        if injection is None and not has_ids:
            raise InputError(Message("cli.no_injection", path=path))


def _reader(analyzer: Analyzer, date_order: DateOrder | None) -> RunReader:
    """Files are read as the analyzer's own driver would read them."""
    driver = analyzer.driver
    layout = driver.layout if isinstance(driver, FolderSettings) else driver
    return RunReader(
        zone=analyzer.setup.zone,
        component_id=component_id,
        components=analyzer.components,
        quantity=analyzer.quantity,
        stream=driver.stream if isinstance(driver, FolderSettings | FusionSettings) else None,
        naming=driver if isinstance(driver, Naming) else NO_NAMING,
        layout=layout if isinstance(layout, Layout) else None,
        date_order=date_order,
        read_file=analyzer.read_file and partial(analyzer.read_file, date_order=date_order),
    )


def _oldest_first(paths: Sequence[Path], reader: RunReader) -> list[Path]:
    """A shell lists files by name, and names such as 01.12.2026 do not sort by time."""
    starts = {}
    for path in paths:
        first = next(iter(reader.injections(path)), None)
        if first or not reader.has_ids(path):  # a bake-out is not read twice
            starts[path] = first.time.timestamp() if first and first.time else float("inf")
    return sorted(starts, key=starts.__getitem__)
