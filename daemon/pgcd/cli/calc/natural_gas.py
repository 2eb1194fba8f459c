"""What the commands that take a natural gas analyzer from the config share."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pgcd.calculations.answer import Answer
from pgcd.cli.options import choose_analyzer
from pgcd.config.loader import Analyzer, Config
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.laboratory import JobError
from pgcd.reports.site import head_facts, headed
from pgcd_files.errors import InputError
from pgcd_messages import Message


def gas_analyzer(config: Config, analyzer_id: str | None) -> tuple[Analyzer, GasSetup]:
    analyzer = choose_analyzer(config, analyzer_id)
    if analyzer.setup.natural_gas is None:
        raise InputError(
            Message("report.not_natural_gas", path=config.path, analyzer=analyzer.setup.analyzer)
        )
    if analyzer.setup.natural_gas.is_reported:
        raise InputError(Message("report.needs_areas", path=config.path))
    return analyzer, analyzer.setup.natural_gas


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except JobError as error:
        raise InputError(Message.at(path, error)) from None


def with_head(answer: Answer, analyzer: Analyzer) -> Answer:
    facts = head_facts(analyzer.setup, None, None, time.time())
    return replace(answer, document=headed(answer.document, facts))
