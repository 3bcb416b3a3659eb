"""The sheets of .xls and .ods workbooks.

calamine is compiled code that sizes its tables from what a file claims, and a damaged one can make it end the whole
process. So it runs in a process of its own, with a limit on memory where the system has one.
"""

import io
import json
import re
import subprocess
import sys
import zipfile
from typing import Any

from defusedxml.ElementTree import fromstring

from tsrel.errors import DataError
from tsrel.reading.formats.grid import MOST_SHEET_CELLS

Sheet = tuple[list[list[str]], list[tuple[int, int, int]]]
"""Rows of text; and for each merged range, its top row, left column and bottom row."""

MOST_SECONDS, MOST_MEMORY = 300, 3 * 1024**3
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CHILD = f"""
import contextlib, io, json, sys
from python_calamine import CalamineWorkbook, SheetTypeEnum

with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_AS, ({MOST_MEMORY}, {MOST_MEMORY}))

def text(cell):
    is_whole = isinstance(cell, float) and cell.is_integer()
    return str(int(cell)) if is_whole else "" if cell is False else str(cell)

book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read())), {{}}
for name in [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]:
    sheet = book.get_sheet_by_name(name)
    if (sheet.total_height + 1) * (sheet.total_width + 1) > {MOST_SHEET_CELLS}:
        sys.exit("a sheet is over the limit of {MOST_SHEET_CELLS:,} cells")
    merges = [(top, left, bottom) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()]
    sheets[name] = [[text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)], merges
json.dump(sheets, sys.stdout)
"""


def legacy_sheets(content: bytes) -> dict[str, Sheet]:
    # The current folder is the user's data, and nothing in it may be imported.
    command = [sys.executable, "-c", f"import sys; del sys.path[0]\n{_CHILD}"]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=MOST_SECONDS)
    except subprocess.TimeoutExpired:
        raise DataError(f"It took over {MOST_SECONDS} seconds to open. Save it as .xlsx or CSV.") from None
    if done.returncode:
        cause = (done.stderr.decode(errors="replace").strip().splitlines() or ["it is damaged"])[-1][:200]
        raise DataError(f"It is damaged, encrypted or too large for a workbook ({cause}). Save it as .xlsx or CSV.")
    sheets = json.loads(done.stdout)
    if not sheets:
        raise DataError("It has no sheets. Save the data as .xlsx or CSV.")
    if content.startswith(b"PK"):
        _add_open_document_merges(content, sheets)
    return {name: (rows, merges) for name, (rows, merges) in sheets.items()}


def _add_open_document_merges(content: bytes, sheets: dict[str, Any]) -> None:
    """calamine gives those of .xls only."""
    xml = zipfile.ZipFile(io.BytesIO(content)).read("content.xml")
    if not re.search(rb'number-rows-spanned="(?!1")', xml):
        return
    for table in fromstring(xml).iter(f"{_TABLE}table"):
        top = 0
        for row in table.iter(f"{_TABLE}table-row"):
            left = 0
            for cell in row:
                if (rows := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    sheets[table.get(f"{_TABLE}name")][1].append((top, left, top + rows - 1))
                left += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            top += int(row.get(f"{_TABLE}number-rows-repeated", 1))
