"""Run files of the INFICON Micro GC Fusion: JSON, with a run's peaks under each detector.

Quirks: a peak that the method expects but did not find is listed with area 0, even while the real
peak stands beside it with no label; areas can be negative; a bake-out has no peaks at all; the
clock runs minutes off, so a run is known by its id.
"""

import json
import logging
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import UTC
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field

from pgcd_drivers.injection import Injection
from pgcd_drivers.runs import unknown_peaks
from pgcd_drivers.runs.peak_table import ComponentId
from pgcd_files import toml
from pgcd_files.cells import MAX_FILE_BYTES
from pgcd_files.encoding import first_bytes, read_text
from pgcd_files.errors import InputError, quoted
from pgcd_files.times import in_utc, parse_time
from pgcd_messages import Message

log = logging.getLogger(__name__)

SUFFIX = ".fusion-data"
MAX_BYTES = 8 << 20  # a run of two modules, signal included, takes 130 KiB


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, strict=True, defer_build=True)


class _Peak(_Part):
    area: float | None = None
    top: float | None = None
    label: str | None = None


class _Analysis(_Part):
    peaks: list[_Peak] = Field(default_factory=list, max_length=10_000, fail_fast=True)


class _Detector(_Part):
    analysis: _Analysis | None = None


class _Annotations(_Part):
    position: float | None = Field(default=None, alias="valcoPosition")


class _Run(_Part):
    id: str = Field(alias="$id", pattern=r"^\S{1,100}$")
    time: str = Field(alias="runTimeStamp", max_length=100)
    annotations: _Annotations | None = None
    detectors: dict[str, _Detector] = Field(max_length=64)


def is_fusion(path: Path) -> bool:
    start = first_bytes(path, 256, MAX_FILE_BYTES).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return start.startswith(b"{") or path.suffix.lower() == SUFFIX


def read_fusion(
    path: Path,
    component_id: ComponentId,
    needed: Collection[str] = (),
    *,
    stream: str | None = None,
    detectors: Mapping[str, str] | None = None,
) -> Iterator[Injection]:
    """The file's run, unless it has no peaks. Its `source` is the same under any file name.

    `stream` stands in for a missing valve position. `detectors` says, by component id, whose peak
    counts where several detectors label one.
    """
    run = _load(path)
    peaks = {name: d.analysis.peaks for name, d in run.detectors.items() if d.analysis}
    if not any(peaks.values()):
        log.warning("%s: passed over, as it has no peaks (a bake-out?)", path)
        return
    try:
        time = in_utc(parse_time(run.time), UTC)
    except ValueError as error:
        raise InputError(Message.at(f"{path}: runTimeStamp", error)) from None
    position = run.annotations.position if run.annotations else None
    if position is None and stream is None:
        raise InputError(Message("runs.no_valve_position", path=path))

    labelled: dict[str, list[tuple[str, _Peak]]] = defaultdict(list)
    for detector, its_peaks in peaks.items():
        for peak in its_peaks:
            component = component_id(peak.label or "")
            if component and (detectors or {}).get(component, detector) == detector:
                labelled[component].append((detector, peak))
    for component in needed:
        if len(rivals := labelled.get(component, [])) > 1:
            raise InputError(
                Message(
                    "runs.label_twice",
                    path=path,
                    component=component,
                    first=quoted(rivals[0][0]),
                    second=quoted(rivals[1][0]),
                )
            )
    chosen = {component: found[0][1] for component, found in labelled.items() if len(found) == 1}
    absent = [component for component in needed if component not in chosen]
    yield Injection(
        stream=str(stream) if position is None else f"{position:g}",
        time=time,
        areas={component: peak.area for component, peak in chosen.items()},
        # Where no peak was found, `top` only says where one was expected.
        retention={c: peak.top for c, peak in chosen.items() if peak.top and (peak.area or 0) > 0},
        source=f"run {run.id}",
        notes=(Message("runs.unlabelled", components=absent),) if absent else (),
        # Each module also shows, with no label, the lump of all that it does not separate.
        unknown=unknown_peaks.largest(
            (peak.label, peak.area)
            for its_peaks in peaks.values()
            for peak in its_peaks
            if peak.label and not component_id(peak.label)
        ),
    )


def _load(path: Path) -> _Run:
    try:
        document = json.loads(read_text(path, MAX_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(
            Message(
                "runs.not_a_run",
                path=path,
                line=error.lineno,
                column=error.colno,
                cause=error.msg.removesuffix(" at"),
            )
        ) from None
    except (RecursionError, ValueError):
        raise InputError(Message("runs.run_too_deep", path=path)) from None
    return toml.parse(_Run, document, path)
