"""All that the engine needs to know of a natural gas analyzer, and what follows from it."""

from functools import cached_property

from pgcd.engine.settings.natural_gas import (
    LIMIT_PREFIX,
    RAW_TOTAL,
    REPORTED,
    Gas,
    GasSettings,
    LimitAlarm,
)
from pgcd.engine.settings.plausibility import ALL_OFF, Plausibility
from pgcd.metrology.components import component_id
from pgcd.metrology.gost31371.calibration import CHECKED_FROM
from pgcd.metrology.gost31371.limits import Limits, Line, Scale
from pgcd.metrology.gost31371.responses import LENDERS, certified_peaks, with_heavy_ends
from pgcd.metrology.iso6976.properties import PUBLISHED
from pgcd.metrology.iso6976.tables import is_tabled
from pgcd.metrology.model import Model
from pgcd.metrology.repeatability import inclusive
from pgcd.records.common import GasMethod
from pgcd.records.encoding import fingerprint

EDITION = 4
"""Of the rules. A setup keeps its own, so that `verify` judges old steps as they were judged.

1. Release 0.1.0.
2. The plausibility checks; C6+ counts a cylinder's heavier ends; annex А never lowers U; a control
   chart follows a detector that has settled at a new level.
3. A new certificate calibrates nothing until its cylinder is known to be connected.
4. A mild fault does not hide a grave one; a purge is never cut short; a later calibration leaves a
   corrected period its own settings; a stream whose past is forgotten can still be suspect.
"""

_ANY_RANGE = {"from": 0.0001, "to": 100}  # of a component that table 1 lacks


class GasSetup(Model):
    settings: GasSettings
    gases: dict[str, Gas]
    limits: Limits
    selects_stream: bool = False
    edition: int = 1

    @cached_property
    def checks(self) -> Plausibility:
        return self.settings.plausibility if self.edition > 1 else ALL_OFF

    @cached_property
    def has_checks(self) -> bool:
        return self.checks != ALL_OFF

    @cached_property
    def is_reported(self) -> bool:
        """Whether the analyzer computes the composition itself."""
        return self.settings.method == REPORTED

    @cached_property
    def table_method(self) -> GasMethod:
        """Whose column of table 1 applies."""
        return "B" if self.settings.method == "reported" else self.settings.method

    @cached_property
    def peaks(self) -> tuple[str, ...]:
        """The components that are measured. Methane by difference is not (decision 7).

        Where the config lists none, all that the analyzer may report; see `narrowed`.
        """
        settings = self.settings
        if not settings.components:
            fixed = {c for stream in settings.streams.values() for c in stream.constant}
            known = dict.fromkeys((*self.limits.components, *settings.uncertainty))
            return tuple(c for c in known if is_tabled(c) and c not in fixed)
        skipped = "methane" if settings.methane == "difference" else None
        return tuple(c for c in settings.components if c != skipped)

    @cached_property
    def _narrowed(self) -> dict[tuple[str, ...], "GasSetup"]:
        return {}

    def narrowed(self, components: tuple[str, ...]) -> "GasSetup":
        """The same, as if the config listed these components."""
        if components not in self._narrowed:
            settings = self.settings.but(components=components)
            self._narrowed[components] = self.but(settings=settings)
        return self._narrowed[components]

    @cached_property
    def scales(self) -> dict[str, Scale]:
        return {c: self._scale(c) for c in (*self.peaks, "methane")}

    def _scale(self, component: str) -> Scale:
        if (own := self.settings.uncertainty.get(component)) is None:
            return self.limits.scale(component, self.table_method)
        span = _ANY_RANGE
        if self.limits.row(component):
            tabled = self.limits.scale(component, self.table_method)
            span = {"from": tabled.lower, "to": tabled.upper}
        return Scale([Line.model_validate({**span, "a": own.relative / 100, "b": own.absolute})])

    @cached_property
    def traces(self) -> dict[str, float]:
        """By peak, the most that may vanish and not count as lost (decision 5)."""
        return {peak: inclusive(10 * self.scales[peak].lower) for peak in self.peaks}

    def by_peak(self, certificate: dict[str, float]) -> dict[str, float]:
        """A certificate's amounts, or its uncertainties, under the peaks that they belong to."""
        settings = self.settings
        if self.edition > 1:
            certificate = with_heavy_ends(certificate, self.peaks)
        return certified_peaks(
            certificate, self.peaks, self.table_method, settings.nitrogen_includes_oxygen
        )

    @cached_property
    def certified(self) -> dict[str, dict[str, float]]:
        """By gas, the certified amount behind each peak."""
        settings = self.settings
        amounts = {name: self.by_peak(gas.composition) for name, gas in self.gases.items()}
        for diluent in ("nitrogen", "helium"):  # table В.3.1: such standards serve methane alone
            binary = {
                n for n, g in self.gases.items() if g.composition.keys() == {"methane", diluent}
            }
            if any(diluent in amounts[n] for n in settings.calibration_gases if n not in binary):
                for name in binary:
                    amounts[name].pop(diluent, None)
        return amounts

    @cached_property
    def calibrants(self) -> dict[str, dict[str, float]]:
        """The calibration gases in use, each with the amounts that it calibrates (decision 7)."""
        if self.is_reported:  # the analyzer calibrates itself on them
            return self.certified
        served: dict[str, dict[str, float]] = {}
        taken: set[str] = set()
        for name in self.settings.calibration_gases:
            if amounts := {c: x for c, x in self.certified[name].items() if c not in taken}:
                served[name] = amounts
            if self.settings.method != "V":
                taken.update(amounts)
        return served

    @cached_property
    def checked(self) -> dict[str, float]:
        """The amounts that the daily check looks at (9.5.3.4)."""
        amounts = self.certified[self.settings.check_gas] if self.settings.check_gas else {}
        return {component: x for component, x in amounts.items() if x >= CHECKED_FROM}

    @cached_property
    def controlled(self) -> dict[str, float]:
        """The amounts that trueness control looks at (12.2)."""
        gas = self.settings.control_gas
        amounts = self.by_peak(self.gases[gas].composition) if gas else {}
        return {component: x for component, x in amounts.items() if x > CHECKED_FROM}

    @cached_property
    def control_remainder(self) -> dict[str, tuple[float, float]]:
        """What the control gas holds beside the peaks and methane, as a constant with no U."""
        gas = self.settings.control_gas
        certificate = self.gases[gas].composition if gas else {}
        seen = {"methane": certificate.get("methane", 0), **self.by_peak(certificate)}
        return {"remainder": (max(sum(certificate.values()) - sum(seen.values()), 0), 0)}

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
    def stream_components(self) -> dict[str, tuple[str, ...]]:
        """By stream name, all that its compositions hold, with the peaks first."""
        return {
            stream.name: tuple(dict.fromkeys((*self.peaks, "methane", *stream.constant)))
            for stream in self.settings.streams.values()
            if stream.name
        }

    @cached_property
    def constants(self) -> dict[str, float]:
        """By stream name, the sum of its constants."""
        return {
            stream.name: sum(constant.value for constant in stream.constant.values())
            for stream in self.settings.streams.values()
            if stream.name
        }

    @cached_property
    def _ignored(self) -> set[str]:
        names = self.checks.ignore_peaks
        return {*map(str.casefold, names), *filter(None, map(component_id, names))}

    def ignores(self, peak: str) -> bool:
        return peak.casefold() in self._ignored

    def watched_streams(self, limit: LimitAlarm) -> list[str]:
        return [
            name
            for name, components in self.stream_components.items()
            if (limit.on in components or limit.on in (*PUBLISHED, RAW_TOTAL))
            and (name in limit.streams or not limit.streams)
        ]

    @cached_property
    def limit_alarms(self) -> dict[str, dict[str, tuple[str, float, LimitAlarm]]]:
        """By stream name and alarm name: "high" or "low", the level, and the limit's settings."""
        return {
            stream: {
                f"{LIMIT_PREFIX}{side}_{limit.name or limit.on}": (side, level, limit)
                for limit in self.settings.limit_alarms
                if stream in self.watched_streams(limit)
                for side, level in limit.levels.items()
            }
            for stream in self.sample_names
        }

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
