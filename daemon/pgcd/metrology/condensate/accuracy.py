"""The ranges and the expanded uncertainty (k = 2) of tables 1 to 5. Amounts are in %."""

from dataclasses import dataclass
from typing import Literal

from pgcd.metrology.condensate.job import Basis
from pgcd.metrology.condensate.species import Species
from pgcd.metrology.condensate.tables import Bands, Tables
from pgcd.metrology.repeatability import within

Side = Literal["gas", "liquid"]


def _banded(bands: Bands, amount: float) -> float:
    _, slope, intercept = next((band for band in bands if within(amount, band[0])), bands[-1])
    return slope * amount + intercept


@dataclass(frozen=True, slots=True)
class Scale:
    """The tables as they apply to one phase, one unit and one kind of coefficient."""

    tables: Tables
    side: Side
    basis: Basis
    relative: bool = False

    def span(self, species: Species) -> tuple[float, float]:
        if self.side == "gas":
            return species.ranges.gas
        return species.ranges.liquid_mole if self.basis == "mole" else species.ranges.liquid_mass

    def relative_uncertainty(self, species: Species, amount: float) -> float:
        """U° by table 3 with (13.5), where `amount` is always in mol %, or by tables 4 and 5.

        Beyond its last band a table's formula would fall to nothing, so U° stays as it is there.
        """
        bands = self._bands(species)
        amount = min(amount, bands[-1][0])
        figure = _banded(bands, amount)
        return 100 * figure / amount if self.side == "gas" else figure

    def uncertainty(self, species: Species, amount: float) -> float:
        """(14.12), (14.16): U = x·U°/100. What was not found at all adds no uncertainty."""
        return amount * self.relative_uncertainty(species, amount) / 100 if amount else 0.0

    def _bands(self, species: Species) -> Bands:
        table = self.tables.uncertainty
        if self.side == "gas":
            own = {"sulfur": table.gas_sulfur, "methanol": table.gas_methanol}
            return table.gas_plus if species.form == "plus" else own.get(species.kind, table.gas)
        if self.basis == "mass":
            return table.liquid_mass
        return table.liquid_mole_relative if self.relative else table.liquid_mole_absolute
