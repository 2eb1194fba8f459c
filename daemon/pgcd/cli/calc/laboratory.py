"""What the laboratory methods' commands share."""

from datetime import UTC
from pathlib import Path
from typing import Any

from pgcd.calculations.laboratory.method import method
from pgcd.cli.calc.output import Answer
from pgcd.engine.records import worst
from pgcd.metrology.laboratory import JobError
from pgcd_files import toml
from pgcd_files.errors import InputError


def answer(name: str, path: Path, **options: Any) -> Answer:
    """An option that is None keeps its default."""
    chosen = method(name)
    given = {key: value for key, value in options.items() if value is not None}
    rules = chosen.load_rules(toml.parse(chosen.options, given, Path("options")))
    job = chosen.read_job(path, UTC)
    try:
        outcome = chosen.calculation.run(job, rules)
    except JobError as error:
        raise InputError(f"{path}: {error}") from None
    reasons = outcome.reasons
    verdict = {"quality": worst(reasons.values()), "reasons": list(reasons)}
    protocol = chosen.protocol(job, rules, outcome)
    return Answer(verdict | outcome.figures, protocol, verdict["quality"] != "bad")
