"""From bytes to text, and from delimited text to a table."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from tsrel.errors import DataError
from tsrel.reading import words
from tsrel.reading.options import MAX_CELLS, MAX_COLUMNS, Options
from tsrel.reading.table import HEADER_SEARCH, Table, from_cells, header_row, header_score, looks_like_data

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp932", "gb18030", "cp1251", "cp1250", "cp949", "cp950")
_SAMPLE = 100_000  # bytes; below the csv module's limit for one cell


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The content in UTF-8, and the code page if that had to be guessed."""
    guessed = None
    encoding = encoding or next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and content[:400].count(0) > len(content[:400]) / 4:
        encoding = "utf-16-le" if content[1:400:2].count(0) > content[0:400:2].count(0) else "utf-16-be"
    if encoding is None and not content.isascii() and not _decodes(content, "utf-8"):
        encoding = guessed = _code_page(content)
    if encoding is not None:
        try:
            content = content.decode(encoding).encode()
        except (UnicodeError, LookupError, ValueError) as error:
            raise DataError(
                f"It cannot be read as {encoding} ({error}). Save it as UTF-8, or give --encoding."
            ) from None
    if b"\0" in content:
        raise DataError("It is not a text file. Save it as CSV, JSON or .xlsx.")
    return content.removeprefix(codecs.BOM_UTF8), guessed


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), 2**20):
            decoder.decode(content[start : start + 2**20], start + 2**20 >= len(content))
    except UnicodeError:
        return False
    return True


def _code_page(content: bytes) -> str:
    """The one under which most of the header is recognised, and otherwise the likeliest for the text."""
    from charset_normalizer import from_bytes

    def recognised(page: str) -> int:
        cells = re.split(r'[,;\t|"\r\n]+', content[:5000].decode(page, "ignore"))
        return sum(not cell.isascii() and words.is_header_name(cell) for cell in cells)

    scores = {page: recognised(page) for page in _CODE_PAGES if _decodes(content, page)}
    possible = [page for page, score in scores.items() if score == max(scores.values())]
    if not possible:
        raise DataError("Its encoding is not recognised. Save it as UTF-8, or give --encoding.")
    # Western text has accents one or two at a time, which is too little for statistics to go by.
    if len(possible) == 1 or (possible[0] == "cp1252" and not re.search(rb"[\x80-\xff]{3}", content)):
        return possible[0]
    best = from_bytes(content, cp_isolation=possible).best()
    return best.encoding if best else possible[0]


def _top_rows(sample: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
    return list(islice(reader, HEADER_SEARCH))


def _separator(sample: str, options: Options) -> str | None:
    """The one that best splits the header, since cells below it may hold any of them. None for a single column."""
    scores: dict[str, tuple[int, ...]] = {}
    for separator in "\t;|, ":
        rows = _top_rows(sample.replace(" \n", "\n") if separator == " " else sample, separator)
        width, rows_like = Counter(len(row) for row in rows if row).most_common(1)[0]
        header = header_row(rows, options.named_columns)
        if separator == " " and (scores or not all(looks_like_data(cell) for cell in rows[-1] if cell)):
            continue
        if header is not None and len(rows[header]) > 1 and (width > 1 or len(rows) <= header + 2):
            scores[separator] = (*header_score(rows[header], options.named_columns), rows_like)
        elif width > 1 and not (separator == "," and options.decimal == ","):
            lone_header = len(rows[0]) == 1 and header_score(rows[0])[0]
            if not (lone_header and width == 2):
                scores[separator] = (0, 0, rows_like)
    return max(scores, key=scores.__getitem__, default=None)


def delimited(content: bytes, options: Options) -> Table:
    first_row = 1
    hint = re.match(rb'"?sep=([,;\t|])"?\r?\n', content)
    if hint:
        content, first_row = content[hint.end() :], 2
    if b"\r" in content[:_SAMPLE] and re.search(rb"\r(?!\n)", content[:_SAMPLE].rstrip(b"\r")):
        content = re.sub(rb"\r+\n?", b"\n", content)
    if content.lstrip()[:1] == b"|":  # a Markdown table: the rule under its header is no row
        content = re.sub(rb"(?m)^[|: -]*---[|: -]*(?=\r?$)", b"", content, count=1)
    sample = content[:_SAMPLE].decode(errors="ignore")
    if not sample.strip():
        raise DataError("It is empty, or begins with a very long blank. Give a file with counts, times or reports.")
    if len(content) < 10**7 and re.fullmatch(r"[-+\d\s.,;eE]+", sample) and b"\n" not in content.strip():
        cells = re.split(r"\s*;\s*|\s+" if ";" in sample else r"\s*,\s*|\s+", content.decode().strip().strip(",;"))
        return from_cells([np.array(cells, object)], "list", options)
    separator = hint[1].decode() if hint else _separator(sample.strip("\r\n"), options)
    top = _top_rows(sample, separator or "\x1e")
    width = max(map(len, top))
    if width > MAX_COLUMNS or width * content.count(b"\n") > MAX_CELLS:
        raise DataError(f"It is over the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. Export fewer.")
    header = header_row(top, options.named_columns)
    for number, row in enumerate(top if header is not None else ()):
        if (
            number > (header or 0)
            and any(cell.strip() for cell in row[len(top[header or 0]) :])
            and not row[0].startswith("#")
        ):
            raise _too_wide(number + first_row)
    columns = _columns(content, separator or "\x1e", max(width, 1), first_row)
    table = from_cells(columns, "TSV" if separator == "\t" else "CSV", options, separator or "", first_row)
    return table if separator != " " else replace(table, form="text")


def _too_wide(row: int) -> DataError:
    return DataError(f"Row {row} has more cells than the header. Put quotes round any cell that holds the separator.")


def _columns(content: bytes, separator: str, width: int, first_row: int) -> list:
    try:
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=separator,
            header=None,
            names=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        if wide := re.search(r"fields in line (\d+)", str(error)):
            raise _too_wide(int(wide[1]) + first_row - 1) from None
        if open_quote := re.search(r"inside string starting at row (\d+)", str(error)):
            raise DataError(
                f"A quote in row {int(open_quote[1]) + first_row} is never closed. Is the file cut short?"
            ) from None
        raise DataError(f"It cannot be read as a table ({str(error).strip()}). Save it as plain CSV.") from None
    return [frame[column].to_numpy() for column in frame]
