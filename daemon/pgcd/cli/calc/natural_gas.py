"""What the natural gas calculations that take a config share."""

from pgcd.cli.options import choose_analyzer
from pgcd.config.loader import Analyzer, Config
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd_files.errors import InputError


def gas_analyzer(config: Config, analyzer_id: str | None) -> tuple[Analyzer, GasSetup]:
    analyzer = choose_analyzer(config, analyzer_id)
    if analyzer.setup.natural_gas is None:
        raise InputError(f"{config.path}: {analyzer.setup.analyzer} is not a natural gas analyzer")
    return analyzer, analyzer.setup.natural_gas
