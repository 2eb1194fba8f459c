"""config.toml is the reference, so it must show every key."""

import re
from typing import get_args

import pytest
from pydantic import BaseModel

from pgcd.calculations.laboratory.method import method
from pgcd.config.loader import Sections
from pgcd.engine.settings.natural_gas import GasSettings
from pgcd.metrology.laboratory import METHODS
from pgcd_drivers.registry import find_driver
from tests.support.data import ROOT

MODELS = [
    Sections,
    GasSettings,
    *(method(name).options for name in METHODS),
    *(find_driver(name).Settings for name in ("modbus", "text", "folder", "fusion")),
]


def keys(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from keys(field.annotation)
    for argument in get_args(annotation):
        yield from keys(argument)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.__module__)
def test_every_key_is_shown(model):
    shown = set(re.findall(r"\w+", (ROOT / "config.toml").read_text("utf-8")))
    assert set(keys(model)) - shown == set()
