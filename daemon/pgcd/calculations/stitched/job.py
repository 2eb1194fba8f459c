"""Reads the peaks of a sample's chromatograms."""

from datetime import datetime, tzinfo
from pathlib import Path

from pgcd.calculations.laboratory import files
from pgcd.metrology.stitched.model import Chromatogram, Job, Peak
from pgcd_files.errors import InputError
from pgcd_messages import Message


def read_job(path: Path, zone: tzinfo) -> Job:
    required = ("time", "chromatogram", "component", "area")
    table = files.sample_table(path, required, files.CHROMATOGRAM)
    seconds = table.seconds_per_unit("retention")
    if seconds is None:
        raise InputError(Message("files.retention_unit_in_row", path=path, row=table.header_row))
    body = files.component_rows(table)
    peaks: dict[tuple[datetime, str], list[Peak]] = {}
    key = None
    for row in body:
        name = files.label(row, "chromatogram")
        # Merged cells leave the time and the name on a chromatogram's first row alone.
        if key is None or row.text("time") or name not in ("", key[1]):
            time = row.time(zone) if key is None or row.text("time") else key[0]
            if name or key is None or time != key[0]:
                key = (time, row.required_text("chromatogram"))
        retention = files.amount(row, "retention")
        peaks.setdefault(key, []).append(
            Peak(
                row=row.line,
                name=files.label(row, "component"),
                area=files.amount(row, "area") or 0,
                retention=None if retention is None else retention * (seconds / 60),
            )
        )
    return Job(
        passport=files.passport(path, body),
        time=min(time for time, _ in peaks),
        chromatograms=tuple(
            Chromatogram(name=name, time=time, peaks=tuple(found))
            for (time, name), found in peaks.items()
        ),
    )
