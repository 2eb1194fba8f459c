"""One sample's measurements. Names stay as written, since the tables decide what they mean."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from pgcd.metrology.condensate.tables import Positive
from pgcd.metrology.model import Model
from pgcd_messages import Message

Basis = Literal["mole", "mass"]
Name = Annotated[str, Field(max_length=200)]
Weight = Annotated[float, Field(strict=True, ge=0, lt=1e9)]
Percentages = Annotated[
    dict[Name, Annotated[float, Field(strict=True, ge=0, le=100)]],
    Field(min_length=1, max_length=1000),
]


def _at_most_one(model: Model, *keys: str) -> list[str]:
    given = [key for key in keys if getattr(model, key) not in (None, ())]
    if len(given) > 1:
        raise ValueError(Message("condensate.not_both", first=given[0], second=given[1]))
    return given


def _one(model: Model, *keys: str) -> None:
    if not _at_most_one(model, *keys):
        raise ValueError(Message("condensate.needs", keys=keys))


class Sample(Model):
    """For the protocol."""

    id: Name | None = None
    source: Name | None = None
    time: AwareDatetime | None = None
    """When it was taken."""
    date: dt.date | None = None
    """Of the analysis, which tells the age of the calibrations."""
    laboratory: Name | None = None
    operator: Name | None = None


class Weighing(Model):
    before_g: Weight
    after_g: Weight

    @model_validator(mode="after")
    def _gained(self) -> Self:
        if self.after_g < self.before_g:
            raise ValueError(Message("condensate.lost_weight"))
        return self


class Sampler(Model):
    full_g: Weight
    degassed_g: Weight
    empty_g: Weight

    @model_validator(mode="after")
    def _emptied(self) -> Self:
        if not self.full_g > self.degassed_g >= self.empty_g:
            raise ValueError(Message("condensate.sampler_weighings"))
        return self


class GasVolume(Model):
    volume_dm3: Positive
    # Wide enough for any laboratory, and too narrow for mm Hg or kelvins.
    pressure_kpa: Annotated[float, Field(strict=True, ge=50, le=120)]
    temperature_c: Annotated[float, Field(strict=True, ge=-20, le=60)]
    water_vapor_kpa: Annotated[float, Field(strict=True, ge=0, le=15)] = 0.0
    """Over the brine of a gasometer."""
    density_g_dm3: Annotated[float, Field(strict=True, ge=0.5, le=6)] | None = None


class Degassing(Model):
    procedure: Literal[1, 2]
    sampler: Sampler | None = None
    traps: tuple[Weighing, ...] = ()
    receiver: Weighing | None = None
    filter: Weighing | None = None
    gas_volume: GasVolume | None = None
    gas_receiver: Weighing | None = None

    @model_validator(mode="after")
    def _fits_procedure(self) -> Self:
        needed, foreign = (
            ("sampler", ("receiver", "gas_receiver"))
            if self.procedure == 1
            else ("receiver", ("sampler", "traps"))
        )
        _one(self, needed)
        for key in foreign:
            if getattr(self, key):
                raise ValueError(
                    Message("condensate.foreign_key", procedure=self.procedure, key=key)
                )
        if self.procedure == 2:
            _one(self, "gas_volume", "gas_receiver")
        return self


class Peak(Model):
    name: Name = ""
    area: Annotated[float, Field(ge=0, lt=1e18)]
    retention: Annotated[float, Field(ge=0, lt=1e6)] | None = None
    """In minutes, as is the width at half height."""
    width: Positive | None = None
    row: int = 0


class Injection(Model):
    file: str
    peaks: tuple[Peak, ...]

    def place(self, peak: Peak) -> Message:
        return Message("condensate.in_row", file=self.file, row=peak.row)


Injections = Annotated[tuple[Injection, ...], Field(min_length=1)]


class InternalStandard(Model):
    """The three weighings of the vial (14.4.1.2)."""

    empty_g: Weight
    with_sample_g: Weight
    with_standard_g: Weight
    name: Name = "2,2-dimethylbutane"
    sensitivity: Positive = 1.0
    unspiked_peaks: Injections | None = None
    """The sample before the standard was added, where it has some of its own."""

    @property
    def sample_g(self) -> float:
        return self.with_sample_g - self.empty_g

    @property
    def standard_g(self) -> float:
        return self.with_standard_g - self.with_sample_g

    @model_validator(mode="after")
    def _filled(self) -> Self:
        if not self.empty_g < self.with_sample_g < self.with_standard_g:
            raise ValueError(Message("condensate.vial_weighings"))
        return self


class Series(Model):
    """Consecutive injections of one sample or mixture."""

    peaks: Injections
    injected_g: tuple[Positive, ...] = ()
    """One for all the injections, or one for each."""
    injected_mm3: Positive | None = None
    density_g_cm3: Annotated[float, Field(strict=True, ge=0.4, le=2)] | None = None

    @model_validator(mode="after")
    def _dosed(self) -> Self:
        _at_most_one(self, "injected_g", "injected_mm3")
        if (self.injected_mm3 is None) != (self.density_g_cm3 is None):
            raise ValueError(Message("condensate.volume_with_density"))
        if len(self.injected_g) not in (0, 1, len(self.peaks)):
            raise ValueError(
                Message(
                    "condensate.injected_masses",
                    masses=len(self.injected_g),
                    injections=len(self.peaks),
                )
            )
        return self


class SampleSeries(Series):
    internal_standard: InternalStandard | None = None


class Calibration(Series):
    mixture: Name
    date: dt.date | None = None


class Control(SampleSeries):
    """A reference mixture run as a sample (18.4)."""

    mixture: Name


class Resolution(Model):
    pair: tuple[Name, Name]
    norm: Positive


class Channel(SampleSeries):
    """One column and detector."""

    name: Name
    response: Literal["absolute", "relative", "power"] = "absolute"
    reference: Name | None = None
    signal: Literal["area", "height"] = "area"
    components: Annotated[tuple[Name, ...], Field(max_length=100)] | None = None
    cuts: Literal["carbon_number", "boiling_range"] | None = None
    cut_bounds_c: Annotated[tuple[int, ...], Field(min_length=2, max_length=600)] | None = None
    calibrations: Annotated[tuple[Calibration, ...], Field(max_length=12)] = ()
    controls: Annotated[tuple[Control, ...], Field(max_length=12)] = ()
    resolution: Annotated[tuple[Resolution, ...], Field(max_length=12)] = ()
    history: dict[Name, Annotated[tuple[Positive, ...], Field(min_length=1)]] = Field(
        default_factory=dict
    )
    """Earlier coefficients, from the first calibration on (18.1)."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.calibrations and not self.internal_standard:
            raise ValueError(Message("condensate.channel_uncalibrated"))
        if (self.response == "relative") != (self.reference is not None):
            raise ValueError(Message("condensate.relative_with_reference"))
        if self.internal_standard and (self.response != "absolute" or self.cuts):
            raise ValueError(Message("condensate.standard_channel"))
        if any(
            bool(run.internal_standard) != bool(self.internal_standard) for run in self.controls
        ):
            raise ValueError(Message("condensate.control_standard"))
        if self.response == "power" and (self.cuts or self.history):
            raise ValueError(Message("condensate.power_channel"))
        if bounds := self.cut_bounds_c:
            if self.cuts != "boiling_range":
                raise ValueError(Message("condensate.bounds_without_cuts"))
            if list(bounds) != sorted(set(bounds)):
                raise ValueError(Message("condensate.bounds_order"))
        return self


class Composition(Model):
    mole_percent: Percentages | None = None
    mass_percent: Percentages | None = None

    @property
    def basis(self) -> Basis:
        return "mass" if self.mass_percent else "mole"

    @property
    def percent(self) -> dict[str, float]:
        return self.mass_percent or self.mole_percent or {}


class Mixture(Composition):
    certificate: Name | None = None
    expires: dt.date | None = None

    @model_validator(mode="after")
    def _certified(self) -> Self:
        _one(self, "mole_percent", "mass_percent")
        return self


class Phase(Composition):
    mass_g: Positive | None = None
    channels: Annotated[tuple[Channel, ...], Field(max_length=16)] = ()
    molar_mass: dict[Name, Positive] = Field(default_factory=dict)
    """Of fractions, where it is known (16.2.1.4)."""
    split: dict[Name, Percentages] = Field(default_factory=dict)
    """The mol % of the fractions within one such as C12+, for its molar mass (16.1)."""

    @model_validator(mode="after")
    def _measured(self) -> Self:
        _one(self, "mole_percent", "mass_percent", "channels")
        names = [channel.name for channel in self.channels]
        if len(set(names)) < len(names):
            raise ValueError(Message("condensate.channel_name_twice"))
        if sum(bool(channel.cuts) for channel in self.channels) > 1:
            raise ValueError(Message("condensate.cuts_twice"))
        if sum(channel.response == "relative" for channel in self.channels) > 1:
            raise ValueError(Message("condensate.relative_twice"))
        return self


class Job(Model):
    sample: Sample = Sample()
    degassing: Degassing | None = None
    mixtures: dict[Name, Mixture] = Field(default_factory=dict)
    gas: Phase
    liquid: Phase

    @property
    def time(self) -> dt.datetime | None:
        return self.sample.time

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for side, phase in (("gas", self.gas), ("liquid", self.liquid)):
            if self.degassing and phase.mass_g:
                raise ValueError(Message("condensate.mass_and_degassing", side=side))
            if not self.degassing and not phase.mass_g:
                raise ValueError(Message("condensate.mass_required", side=side))
            for channel in phase.channels:
                named = [run.mixture for run in channel.calibrations]
                for mixture in named + [run.mixture for run in channel.controls]:
                    if mixture not in self.mixtures:
                        raise ValueError(
                            Message(
                                "condensate.unknown_mixture",
                                side=side,
                                name=channel.name,
                                mixture=mixture,
                            )
                        )
        for channel in self.gas.channels:
            if channel.response == "relative" or channel.internal_standard:
                raise ValueError(Message("condensate.liquid_only", name=channel.name))
        return self
