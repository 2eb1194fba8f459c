"""The setups under which a period is read by a calibration of another time.

Only the reference gases come with the calibration. The period keeps its own constants, reference
temperatures and limits, which may have been renewed since.
"""

from pgcd.corrections.mending import Mending
from pgcd.engine.settings.natural_gas import Stream
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.setup.natural_gas import GasSetup


class Lending:
    def __init__(self, mending: Mending, made_under: Setup) -> None:
        self._mending, self._made_under = mending, made_under
        self._made: dict[str, Setup | None] = {}

    def fitted(self, stored: Setup, time: float) -> Setup | None:
        """None if the calibration is for another method, other peaks or other areas."""
        if stored.digest not in self._made:
            then, lender = self._mending.over(stored, time), self._made_under.natural_gas
            fitted = None
            if lender and then.natural_gas:
                gas = _with_gases(then.natural_gas, lender)
                fitted = then.but(natural_gas=gas) if gas.basis == lender.basis else None
            self._made[stored.digest] = fitted
        return self._made[stored.digest]

    def over(self, stored: Setup, time: float) -> Setup:
        """Before the period a setup need not fit, since no result comes of it."""
        return self.fitted(stored, time) or self._made_under


def _with_gases(own: GasSetup, lender: GasSetup) -> GasSetup:
    streams = {
        number: Stream(calibration=True) if one.gas and one.gas not in lender.gases else one
        for number, one in own.settings.streams.items()
    }
    settings = own.settings.but(
        streams=streams,
        calibration_gases=lender.settings.calibration_gases,
        check_gas=lender.settings.check_gas,
        control_gas=lender.settings.control_gas,
    )
    return own.but(settings=settings, gases=lender.gases, edition=lender.edition)
