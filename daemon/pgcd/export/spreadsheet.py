"""Writes rows as CSV or xlsx, so that text stays text in a spreadsheet."""

import csv
import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

Cell = str | float | bool | datetime | None
"""A datetime is naive: a spreadsheet knows no zones."""

SHEET_ROWS = 1_048_576  # Excel's limit

# A spreadsheet set to the other separator starts a new cell inside our text, so look there too.
_FORMULA_START = re.compile(r"""(^\s*|[,;\t\r\n]"*)(?=[=+\-@＝＋－＠])""")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LINE_POINTS, _MOST_LINES = 15, 12
_EXPONENT = "0.0E+00"  # it fits the narrowest column


@dataclass(frozen=True, slots=True)
class ColumnFormat:
    width: int
    """In characters."""
    decimals: int

    def shows(self, number: float) -> bool:
        """If not, the number gets an exponent, so that it looks neither like 0 nor like ###."""
        return not number or 10.0**-self.decimals <= abs(number) < 1e15

    @property
    def number_format(self) -> str:
        return f"{0:.{self.decimals}f}"


def _lines(row: Sequence[Cell], formats: Sequence[ColumnFormat]) -> int:
    """LibreOffice does not make a row taller by itself, and wrapped text would be cut off."""
    wrapped = (
        len(textwrap.wrap(cell, own.width - 2, max_lines=_MOST_LINES))
        for cell, own in zip(row, formats, strict=True)
        if isinstance(cell, str) and len(cell) > own.width - 2
    )
    return max(wrapped, default=1)


def write_csv(
    target: IO[bytes], header: Sequence[str], rows: Iterable[Sequence[Cell]], *, russian: bool
) -> None:
    """Russian Excel wants semicolons and decimal commas, and a BOM to tell it of UTF-8."""

    def written(cell: Cell) -> str:
        if isinstance(cell, float):
            return repr(cell).replace(".", ",") if russian else repr(cell)
        if isinstance(cell, str):
            return _FORMULA_START.sub(r"\1'", cell)
        if isinstance(cell, datetime):
            return cell.strftime("%d.%m.%Y %H:%M:%S" if russian else "%Y-%m-%d %H:%M:%S")
        return "" if cell is None else str(cell).lower()

    text = io.TextIOWrapper(target, "utf-8", newline="")
    try:
        text.write("\ufeff" if russian else "")
        writer = csv.writer(text, delimiter=";" if russian else ",")
        writer.writerow(map(written, header))
        writer.writerows(map(written, row) for row in rows)
    finally:
        text.detach()


def write_xlsx(
    target: IO[bytes],
    header: Sequence[str],
    formats: Sequence[ColumnFormat],
    rows: Iterable[Sequence[Cell]],
    title: str,
    *,
    russian: bool,
) -> None:
    """Rows that one sheet cannot hold go on in the next. A format rounds only what is shown."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook(write_only=True)

    time_format = "dd\\.mm\\.yyyy hh:mm:ss" if russian else "yyyy-mm-dd hh:mm:ss"

    # Styling is slow, and a cell is written out at once, so one serves a whole column.
    @cache
    def styled(sheet: Any, column: int, number_format: str) -> Any:
        cell = WriteOnlyCell(sheet)
        cell.number_format = number_format
        cell.alignment = Alignment(vertical="top", wrap_text=number_format == "General")
        return cell

    def typed(sheet: Any, column: int, value: Cell) -> Any:
        if value is None:
            return None
        if isinstance(value, float):
            own = formats[column]
            cell = styled(sheet, column, own.number_format if own.shows(value) else _EXPONENT)
        else:
            cell = styled(sheet, column, time_format if isinstance(value, datetime) else "General")
        return filled(cell, value)

    def filled(cell: Any, value: Cell) -> Any:
        if isinstance(value, str):
            cell.value = _NOT_IN_XML.sub("\ufffd", value)
            cell.data_type = "s"  # openpyxl would make "=…" a formula and "#N/A" an error
        else:
            cell.value = value
        return cell

    def append(sheet: Any, number: int, row: Sequence[Cell], cells: list[Any]) -> None:
        if (lines := _lines(row, formats)) > 1:
            sheet.row_dimensions[number].height = _LINE_POINTS * lines
        sheet.append(cells)
        sheet.row_dimensions.pop(number, None)  # it is written, and memory must not grow

    def new_sheet() -> Any:
        sheet = book.create_sheet(f"{title} {len(book.worksheets) + 1}".removesuffix(" 1"))
        sheet.freeze_panes = "B2"
        headings = [filled(WriteOnlyCell(sheet), heading) for heading in header]
        for number, (heading, own) in enumerate(zip(headings, formats, strict=True), 1):
            heading.font = Font(name="Calibri", size=11, bold=True)
            heading.alignment = Alignment(horizontal="center", vertical="top", wrap_text=True)
            sheet.column_dimensions[get_column_letter(number)].width = own.width
        append(sheet, 1, header, headings)
        return sheet

    sheet = new_sheet()
    try:
        for number, row in enumerate(rows):
            place = number % (SHEET_ROWS - 1)
            if number and not place:
                sheet = new_sheet()
            append(sheet, place + 2, row, [typed(sheet, *cell) for cell in enumerate(row)])
    finally:
        for one in book.worksheets:
            one.close()
    # Not book.save: on a full disk it leaves its archive open, and that prints a traceback.
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        ExcelWriter(book, archive).write_data()
