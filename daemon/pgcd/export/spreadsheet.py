"""Writes rows as CSV or xlsx, so that text stays text in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

Cell = str | float | bool | datetime | None
"""A datetime is naive: a spreadsheet knows no zones."""

SHEET_ROWS = 1_048_576  # Excel's limit

# A spreadsheet set to the other separator starts a new cell inside our text, so look there too.
_FORMULA_START = re.compile(r"""(^\s*|[,;\t\r\n]"*)(?=[=+\-@＝＋－＠])""")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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
    target: IO[bytes], header: Sequence[str], rows: Iterable[Sequence[Cell]], title: str
) -> None:
    """Rows that one sheet cannot hold go on in the next."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook(write_only=True)

    def typed(sheet: Any, value: Cell) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
        cell.data_type = "s"  # openpyxl would make "=…" a formula and "#N/A" an error
        return cell

    def new_sheet() -> Any:
        sheet = book.create_sheet(f"{title} {len(book.worksheets) + 1}".removesuffix(" 1"))
        sheet.freeze_panes = "B2"
        headings = [typed(sheet, heading) for heading in header]
        for number, heading in enumerate(headings, 1):
            heading.font, heading.alignment = Font(bold=True), Alignment(wrap_text=True)
            sheet.column_dimensions[get_column_letter(number)].width = 21
        sheet.append(headings)
        return sheet

    sheet = new_sheet()
    try:
        for number, row in enumerate(rows):
            if number and number % (SHEET_ROWS - 1) == 0:
                sheet = new_sheet()
            sheet.append([typed(sheet, value) for value in row])
    finally:
        for one in book.worksheets:
            one.close()
    # Not book.save: on a full disk it leaves its archive open, and that prints a traceback.
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        ExcelWriter(book, archive).write_data()
