"""Workbooks of Excel and LibreOffice, through calamine. Each sheet is then read as a text table is."""

import io
import re
import zipfile
from datetime import date, time, timedelta
from typing import Any

from wakelab.analysis.readers.errors import ReadError, damage
from wakelab.analysis.readers.joining import joined
from wakelab.analysis.readers.record import Record
from wakelab.analysis.readers.table import read_tables
from wakelab.analysis.readers.text import SIZE_LIMIT

CELL_LIMIT = 20_000_000
_ZIP = b"PK\x03\x04"
_PARTS = b"xl/workbook.", b"xl/worksheets/", b"opendocument.spreadsheet"
_STREAMS = "Workbook\0".encode("utf-16-le"), "Book\0".encode("utf-16-le")


def is_workbook(data: bytes) -> bool:
    """By the names of its parts, which are stored as they are."""
    if data.startswith(_ZIP):
        return any(part in data for part in _PARTS)
    return data.startswith(b"\xd0\xcf\x11\xe0") and any(stream in data for stream in _STREAMS)


def read_workbook(data: bytes, source: str) -> Record:
    sheets = _sheets(data, source)
    tables, notes = dict[str, Record](), []
    for name, text in sheets.items():
        try:
            pasted = "\t" not in text and re.search("[,;]", text)  # a CSV file in the first column
            found = read_tables(text, f"{source}, sheet {name!r}", None, None if pasted else "tab")
        except ReadError as error:
            if text is max(sheets.values(), key=lambda text: sum(map(text.count, "0123456789"))):
                raise
            notes.append(f"Left out{str(error).removeprefix(f'{source},')}")
        else:
            tables |= {name + f" table {n}" * (n > 1): table for n, table in enumerate(found, 1)}
    if not tables:
        raise ReadError(f"{source}: a workbook whose sheets are empty, or hold only charts.")
    return joined(tables, source, "workbook", notes)


def _sheets(data: bytes, source: str) -> dict[str, str]:
    """Each sheet as text, with a line for each row."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

    sheets, cells = {}, 0
    too_many = (
        f"{source}: over the limit of {CELL_LIMIT:,} cells, empty ones included. Save the sheet as CSV."
    )
    with damage(source, "workbook"):
        try:
            book = CalamineWorkbook.from_filelike(_unpacked(data, source))
            for name in (one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet):
                if (sheet := book.get_sheet_by_name(name)).end:
                    if (cells := cells + (sheet.end[0] + 1) * (sheet.end[1] + 1)) > CELL_LIMIT:
                        raise ReadError(too_many)
                    rows = sheet.to_python(skip_empty_area=False)
                    sheets[name] = "".join("\t".join(map(_text, row)) + "\n" for row in rows)
        except PasswordError:
            raise ReadError(f"{source}: a workbook with a password. Save it without one.") from None
        except CalamineError as error:
            if "limit" not in str(error):
                raise
            raise ReadError(too_many) from None
    return sheets


def _unpacked(data: bytes, source: str) -> io.BytesIO:
    """The archive with nothing compressed, so that no part can be larger than it says."""
    if not data.startswith(_ZIP):
        return io.BytesIO(data)
    stored = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(stored, "w") as plain:
        parts = {part.filename: part for part in packed.infolist()}
        if sum(part.file_size for part in parts.values()) > SIZE_LIMIT:
            raise ReadError(f"{source}: unpacks to over the limit of {SIZE_LIMIT:,} bytes.")
        for name, part in parts.items():
            with packed.open(part) as content:
                plain.writestr(name, content.read(part.file_size))
    stored.seek(0)
    return stored


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, str):
        return re.sub(r"[\t\r\n]+", " ", cell)
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return cell.isoformat() if isinstance(cell, date | time) else str(int(cell))
