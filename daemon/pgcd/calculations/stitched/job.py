"""Reads the peaks of a sample's chromatograms."""

from datetime import datetime

from pgcd.calculations.laboratory import files
from pgcd.metrology.stitched.model import Chromatogram, Job, Peak
from pgcd_files import figures


def read_job(source: files.Source) -> Job:
    required = ("time", "chromatogram", "component", "area")
    table = source.sample_table(required, ("retention",), files.CHROMATOGRAM)
    # The stitch takes each chromatogram's scale away, so area % serves as well as areas.
    areas = figures.Signals(table, "area", shares=True)
    minutes, body = figures.durations(table, "retention", 60), files.rows(table)
    peaks: dict[tuple[datetime, str], list[Peak]] = {}
    key = None
    for row in body:
        name = files.label(row, "chromatogram")
        # Merged cells leave the time and the name on a chromatogram's first row alone.
        if key is None or row.text("time") or name not in ("", key[1]):
            time = row.time(source.zone) if key is None or row.text("time") else key[0]
            if name or key is None or time != key[0]:
                key = (time, row.required_text("chromatogram"))
        peaks.setdefault(key, []).append(
            Peak(
                row=row.line,
                name=files.label(row, "component"),
                area=files.not_negative(areas(row, str(key)), row, "area") or 0,
                retention=files.not_negative(minutes(row), row, "retention"),
            )
        )
    return Job(
        passport=files.passport(source.path, body),
        time=min(time for time, _ in peaks),
        chromatograms=tuple(
            Chromatogram(name=name, time=time, peaks=tuple(found))
            for (time, name), found in peaks.items()
        ),
    )
