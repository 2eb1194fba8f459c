"""Reads a job, and puts the tables that it names in the place of their names."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, get_args

from pgcd.calculations.condensate.tables import parse_amount, read_amounts, read_injections
from pgcd.calculations.laboratory.files import Source
from pgcd.metrology.condensate.job import Basis, Injection, Job
from pgcd_files import toml
from pgcd_files.errors import InputError
from pgcd_files.figures import Scales
from pgcd_files.times import in_utc, parse_time
from pgcd_messages import Message

MAX_TABLES = 200
MAX_PEAKS = 100_000

Section = tuple[str, dict[str, Any]]


def _sections(place: str, parent: dict[str, Any], key: str) -> Iterator[Section]:
    """The table or list of tables under a key. Anything else is left for the model to refuse."""
    value, place = parent.get(key), f"{place}.{key}".lstrip(".")
    if isinstance(value, dict):
        yield place, value
    elif isinstance(value, list):
        yield from (
            (f"{place}.{n}", item) for n, item in enumerate(value) if isinstance(item, dict)
        )


@dataclass(slots=True)
class _Reader:
    source: Source
    tables: int = 0
    peaks: int = 0

    def _error(self, place: str, cause: object) -> InputError:
        return InputError(Message.join(": ", (self.source.path, place, cause)))

    def _beside(self, name: str, place: str) -> Path:
        self.tables += 1
        if self.tables > MAX_TABLES:
            raise self._error(place, Message("condensate.too_many_files", limit=MAX_TABLES))
        if not name.strip() or "\0" in name:
            raise self._error(place, Message("condensate.not_a_file_name"))
        return self.source.path.parent / name.replace("\\", "/")

    def time(self, sample: dict[str, Any]) -> None:
        if "time" in sample:
            written = sample["time"]
            try:
                if not isinstance(written, datetime):
                    written = parse_time(str(written), lambda: self.source.date_order)
                sample["time"] = in_utc(written, self.source.zone)
            except ValueError as error:
                raise self._error("sample.time", error) from None

    def composition(self, place: str, section: dict[str, Any]) -> None:
        for basis in get_args(Basis):
            key = f"{basis}_percent"
            if isinstance(name := section.get(key), str):
                section[key] = read_amounts(
                    self.source, self._beside(name, f"{place}.{key}"), basis
                )
            for _, amounts in _sections(place, section, key):
                for component, amount in amounts.items():
                    if isinstance(amount, str):
                        amounts[component] = self._amount(
                            amount, basis, f"{place}.{key}.{component[:80]}"
                        )

    def _amount(self, text: str, basis: Basis, place: str) -> float:
        try:
            return parse_amount(text, basis)
        except ValueError as error:
            raise self._error(place, error) from None

    def _injections(
        self, place: str, section: dict[str, Any], key: str, signal: str, scales: Scales
    ) -> None:
        if key not in section:
            return
        place = f"{place}.{key}"
        names = section[key] if isinstance(section[key], list) else [section[key]]
        if not all(isinstance(name, str) for name in names):
            raise self._error(place, Message("condensate.not_a_peak_table"))
        if len(set(names)) < len(names):
            raise self._error(place, Message("condensate.file_twice"))
        injections: list[Injection] = []
        for name in names:
            found = read_injections(self.source, self._beside(name, place), name, signal, scales)
            injections += found
            self.peaks += sum(len(injection.peaks) for injection in found)
            if self.peaks > MAX_PEAKS:
                raise self._error(place, Message("condensate.job_too_many_peaks", limit=MAX_PEAKS))
        section[key] = injections

    def channel(self, place: str, channel: dict[str, Any]) -> None:
        signal = "height" if channel.get("signal") == "height" else "area"
        scales: Scales = {}
        runs = (*_sections(place, channel, "calibrations"), *_sections(place, channel, "controls"))
        for where, series in ((place, channel), *runs):
            self._injections(where, series, "peaks", signal, scales)
            if isinstance(mass := series.get("injected_g"), int | float):
                series["injected_g"] = [mass]
            for inner, standard in _sections(where, series, "internal_standard"):
                self._injections(inner, standard, "unspiked_peaks", signal, scales)


def read_job(source: Source) -> Job:
    document, reader = toml.read_toml(source.path), _Reader(source)
    for _, sample in _sections("", document, "sample"):
        reader.time(sample)
    for place, mixtures in _sections("", document, "mixtures"):
        for name in mixtures:
            for where, mixture in _sections(place, mixtures, name):
                reader.composition(where, mixture)
    for side in ("gas", "liquid"):
        for place, phase in _sections("", document, side):
            reader.composition(place, phase)
            for where, channel in _sections(place, phase, "channels"):
                reader.channel(where, channel)
    return toml.parse(Job, document, source.path)
