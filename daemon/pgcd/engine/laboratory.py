"""Analyzers that follow a laboratory method."""

from pgcd.engine.events import Injected
from pgcd.engine.laboratory_setup import LaboratorySetup
from pgcd.engine.state import Step


def take(step: Step, setup: LaboratorySetup, event: Injected) -> None:
    raise NotImplementedError
