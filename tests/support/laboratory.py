"""Files for the laboratory methods, with figures plain enough to check by hand."""

import csv
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"

NAX = {"Кислород": 1, "Азот": 20, "Метан-NaX": 1000, "Этан-NaX": 80}
PORAPAK = {"Метан-Porapak": 2000, "Диоксид углерода": 15, "Этан-Porapak": 150}
RTX = {"Метан-Rtx": 9000, "Этан-Rtx": 1000, "Пропан": 400, "н-Гексан": 20, "2-метил С5": 10}


def write_csv(path, header, rows, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows([header.split(","), *rows])
    return path


def analysis(minute=0, nax=NAX, porapak=PORAPAK, rtx=RTX, seconds=(0, 1, 1), day="2026-03-01"):
    """Rows of three chromatograms. A peak is an area, or an area and a retention time."""
    return [
        (f"{day}T10:{minute:02}:{second:02}Z", name, peak.strip(), *figures)
        for name, second, peaks in zip("abc", seconds, (nax, porapak, rtx), strict=True)
        for peak, area in peaks.items()
        for figures in [area if isinstance(area, tuple) else (area, "")]
    ]


def stitched_file(path, *analyses):
    rows = [row for one in analyses or [analysis()] for row in one]
    return write_csv(path, "time,chromatogram,component,area,retention", rows)


def without(peaks, *names):
    return {name: area for name, area in peaks.items() if name not in names}
