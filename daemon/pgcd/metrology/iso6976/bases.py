"""A property on every basis in common use, for a figure whose unit and conditions are not known."""

from collections.abc import Iterator, Mapping

from pgcd.metrology.iso6976.covariance import balanced
from pgcd.metrology.iso6976.properties import PRESSURE, mixture_of
from pgcd.metrology.norms import PER_MEGAJOULE

COMPARABLE = ("relative_density", "gross_calorific_value", "net_calorific_value")

_FAHRENHEIT_60 = 15.55
_TEMPERATURES = (  # of combustion and of metering, °C
    (25, 20), (15, 15), (_FAHRENHEIT_60, _FAHRENHEIT_60), (25, 0), (0, 0), (25, 15), (20, 20),
)  # fmt: skip
_METRIC = (1, PER_MEGAJOULE["kWh"], PER_MEGAJOULE["kcal"], 1000)  # the last is kJ
_BTU_PER_FT3 = 26.8392  # in 1 MJ/m³
_IMPERIAL = tuple(
    _BTU_PER_FT3 * psia * 6.894757 / PRESSURE for psia in (14.73, 14.696, 14.65, 15.025)
)


def values_of(name: str, gas: Mapping[str, float], split: Mapping[str, float]) -> Iterator[float]:
    """The commonest come first. `gas` is in any unit of amount. Too dense a gas has none."""
    total, nothing = sum(gas.values()), [0.0] * len(gas)
    x = [amount / total for amount in gas.values()]
    for combustion, metering in _TEMPERATURES:
        mixture = mixture_of(tuple(gas), combustion, metering, tuple(split.items()))
        if not (found := mixture.properties(x, balanced(nothing, nothing))):
            return
        real, compressibility = found[name][0], found["compressibility"][0]
        if name == "relative_density":  # air's own compressibility is within the tolerance
            yield from (real, real * compressibility)
            continue
        units = (*_METRIC, *(_IMPERIAL if metering == _FAHRENHEIT_60 else ()))
        yield from (heat * unit for heat in (real, real * compressibility) for unit in units)
        yield real / found["density"][0]  # MJ/kg
