"""A composition's components and notes, as its record gives them."""

import math

from pgcd.engine.gas.areas import Areas
from pgcd.engine.gas.result.amounts import Amounts
from pgcd.engine.settings.natural_gas import Constant
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.rounding import less_than_text, result_text
from pgcd.records.results import Amount
from pgcd_drivers.injection import Injection
from pgcd_messages import Message


def components_of(
    setup: GasSetup, injection: Injection, amounts: Amounts, constants: dict[str, Constant]
) -> dict[str, Amount]:
    listed, scales, areas = setup.settings.components, setup.scales, injection.areas
    values, uncertainties, raws = amounts.values, amounts.uncertainties, amounts.raw
    components: dict[str, Amount] = {}
    for component in (*(() if "methane" in listed else ("methane",)), *listed, *constants):
        value, uncertainty = values.get(component), uncertainties.get(component)
        raw = raws.get(component)
        if value is None or uncertainty is None:
            text = None
        elif raw is not None and scales[component].is_below(value) and component != "methane":
            text = less_than_text(scales[component].lower)  # decision 4
        else:
            text = result_text(value, uncertainty)
        components[component] = {
            "value": value,
            "uncertainty": uncertainty,
            "text": text,
            "raw": raw,
            "area": None if raw is None else areas.get(component),
        }
    for component, constant in constants.items():
        components[component] |= {
            "raw": constant.value,
            "constant": True,
            "source": constant.source,
            "measured": constant.measured.isoformat(),
        }
    for component, how in amounts.outside.items():
        if component in amounts.raw:
            components[component]["uncertainty_by"] = how
    for component, reported in injection.reported.items():
        if component in components and math.isfinite(reported):
            components[component]["reported"] = reported
    return components


def notes_on(setup: GasSetup, injection: Injection, areas: Areas, stream: str) -> list[Message]:
    notes = [Message("result.negative_area", component=peak) for peak in areas.negative]
    if len(injection.areas) > len(areas.found):
        notes += _unlisted_peaks(setup, injection, stream)
    if setup.is_reported:  # here even a trace is known to be a part of the gas
        notes += [
            Message("result.amount_not_counted", name=name, amount=x)
            for name, x in injection.unknown.items()
            if not setup.ignores(name)
        ]
    return [*map(Message.of, injection.notes), *notes]


def _unlisted_peaks(setup: GasSetup, injection: Injection, stream: str) -> list[Message]:
    """Their share goes to methane by difference, or is normalised away, unseen."""
    counted = setup.stream_components[stream]
    return [
        Message("result.not_counted", component=component)
        for component, area in injection.areas.items()
        if component not in counted and area and area > 0
    ]
