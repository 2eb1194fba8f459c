"""All that the engine needs to know of a natural gas analyzer, and what follows from it."""

from functools import cached_property

from pgcd.engine.gas.settings import Gas, GasSettings
from pgcd.engine.records import fingerprint
from pgcd.metrology.gost31371.limits import Limits, Scale
from pgcd.metrology.gost31371.responses import LENDERS, certified_peaks
from pgcd.metrology.iso6976.properties import Mixture
from pgcd.metrology.model import Model


class GasSetup(Model):
    settings: GasSettings
    gases: dict[str, Gas]
    limits: Limits
    selects_stream: bool = False

    @cached_property
    def peaks(self) -> tuple[str, ...]:
        """The components that are measured. Methane by difference is not (decision 7)."""
        skipped = "methane" if self.settings.methane == "difference" else None
        return tuple(c for c in self.settings.components if c != skipped)

    @cached_property
    def scales(self) -> dict[str, Scale]:
        return {c: self.limits.scale(c, self.settings.method) for c in (*self.peaks, "methane")}

    @cached_property
    def certified(self) -> dict[str, dict[str, float]]:
        """By gas, the certified amount behind each peak."""
        settings = self.settings
        amounts = {
            name: certified_peaks(
                gas.composition, self.peaks, settings.method, settings.nitrogen_includes_oxygen
            )
            for name, gas in self.gases.items()
        }
        binary = {
            n for n, g in self.gases.items() if g.composition.keys() == {"methane", "nitrogen"}
        }
        if any("nitrogen" in amounts[n] for n in settings.calibration_gases if n not in binary):
            for name in binary:  # methane-in-nitrogen standards serve methane alone
                amounts[name].pop("nitrogen", None)
        return amounts

    @cached_property
    def calibrants(self) -> dict[str, dict[str, float]]:
        """The calibration gases in use, each with the amounts that it calibrates (decision 7)."""
        served: dict[str, dict[str, float]] = {}
        taken: set[str] = set()
        for name in self.settings.calibration_gases:
            if amounts := {c: x for c, x in self.certified[name].items() if c not in taken}:
                served[name] = amounts
            if self.settings.method != "V":
                taken.update(amounts)
        return served

    @cached_property
    def lenders(self) -> dict[str, str | None]:
        """For each peak that no gas calibrates, the peak whose curve it takes, if there is one."""
        own = {c for amounts in self.calibrants.values() for c in amounts}
        return {
            peak: next((lender for lender in LENDERS.get(peak, ()) if lender in own), None)
            for peak in self.peaks
            if peak not in own
        }

    @cached_property
    def gases_in_use(self) -> tuple[str, ...]:
        check = [self.settings.check_gas] if self.settings.check_gas else []
        return tuple(dict.fromkeys([*self.calibrants, *check]))

    @cached_property
    def sample_streams(self) -> tuple[str, ...]:
        return tuple(number for number, stream in self.settings.streams.items() if stream.name)

    @cached_property
    def sample_names(self) -> tuple[str, ...]:
        return tuple(stream.name for stream in self.settings.streams.values() if stream.name)

    @cached_property
    def mixtures(self) -> dict[str, tuple[tuple[str, ...], Mixture]]:
        """By stream name, its components with the peaks first, and ISO 6976's tables for them."""
        listed = {
            stream.name: tuple(dict.fromkeys((*self.peaks, "methane", *stream.constant)))
            for stream in self.settings.streams.values()
            if stream.name
        }
        return {name: (c, Mixture(c, self.settings.properties)) for name, c in listed.items()}

    def stream_of(self, gas: str) -> str | None:
        return next((n for n, stream in self.settings.streams.items() if stream.gas == gas), None)

    def stream_number(self, written: str) -> str:
        """A peak table may give a stream by its name or its gas instead of its number."""
        streams = self.settings.streams
        if written in streams:
            return written
        return next((n for n, s in streams.items() if written in (s.name, s.gas)), written)

    @cached_property
    def basis(self) -> str:
        """Changes with whatever makes a new calibration due (decision 11).

        Journals hold it, so what goes in must stay the same from release to release.
        """
        return fingerprint(
            {
                "method": self.settings.method,
                "peaks": sorted(self.peaks),
                "pressure": self.settings.pressure_correction,
                "gases": {n: [self.gases[n].certificate, x] for n, x in self.calibrants.items()},
            }
        )
