"""Counts, totals, failure times and gaps, as people and other programs save them."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import tsrel
from tests.support import outside, shared
from tsrel import DataError, FaultHistory

COUNTS = [1200, 7, 8, 0, 3]
CLEAN = "week,faults\n1,1200\n2,7\n3,8\n4,0\n5,3\n"
SAME_COUNTS = {
    "byte-order mark": "\ufeff" + CLEAN,
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "semicolons and thousands": CLEAN.replace(",", ";").replace("1200", "1.200"),
    "quoted thousands": CLEAN.replace("1200", '"1,200"'),
    "tabs and padding": CLEAN.replace(",", " \t ").upper(),
    "separator hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles, blanks and a total": "Test report\nRelease 2,\n\n" + CLEAN.replace("3,8", "\n3,8") + ",\nTotal,1218\n",
    "an unlabelled total": CLEAN + ",1218\n",
    "repeated header": CLEAN.replace("3,8", "week,faults\n3,8"),
    "newest first": "week,faults\n5,3\n4,0\n3,8\n2,7\n1,1200\n",
    "a missing week": CLEAN.replace("4,0\n", ""),
    "running totals": "Week,Cumulative defects\n1,1200\n2,1207\n3,1215\n4,1215\n5,1218\n",
    "named periods": "Sprint,Bugs\nS1,1200\nS2,7\nS3,8\nS4,0\nS5,3\n",
    "months": "Monat;Fehler\nOkt 2021;1200\nNov 2021;7\nDez 2021;8\nJan 2022;0\nFeb 2022;3\n",
    "japanese": CLEAN.replace("week,faults", "週,件数").encode("cp932"),
    "sfrat": "FC,CFC,T\n1200,1200,1\n7,1207,2\n8,1215,3\n0,1215,4\n3,1218,5\n",
    "sfrat totals": "CFC,T\n1200,1\n1207,2\n1215,3\n1215,4\n1218,5\n",
    "pysrat": '"time","fault"\n' + "".join(f"1,{count}\n" for count in COUNTS),
    "c-sfrat without a header": "".join(f"{row},{count},0.5,{row % 2}\n" for row, count in enumerate(COUNTS, 1)),
    "across the columns": "Week,1,2,3,4,5\nFaults,1200,7,8,0,3\n",
    "across, with named periods": ",W1,W2,W3,W4,W5\n\nBugs,1200,7,8,0,3\n",
    "markdown": "| week | faults |\n|---|--:|\n" + "".join(f"| {row} | {n} |\n" for row, n in enumerate(COUNTS, 1)),
    "bare list": "1200, 7, 8, 0, 3",
    "json": str(COUNTS),
    "json lines": "".join(f'{{"week": {row}, "count": {count}}}\n' for row, count in enumerate(COUNTS, 1)),
}
SAME_TIMES = {
    "sfrat": ("FN,IF,FT\n1,3,3\n2,30,33\n3,113,146\n", 166),
    "gaps": ("Time between failures\n3\n30\n113\n", 166),
    "decimal commas": ("Nr;failure time\n1;3,0\n2;33,0\n3;146,0\n", 166),
    "newest first": ("failure time\n146\n33\n3\n", 166),
    "pysrat": ("time,fault,indicator\n3,0,1\n30,0,1\n113,0,1\n20,0,0\n", None),
    "rsrat": ("3, 30, 113, -20", None),
}


@pytest.mark.parametrize("name", SAME_COUNTS)
def test_counts_however_saved(write, name):
    history = tsrel.read(write(SAME_COUNTS[name]))
    assert history.counts.tolist() == COUNTS and history.period_ends.tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("name", SAME_TIMES)
def test_failure_times_however_saved(write, name):
    content, end = SAME_TIMES[name]
    assert tsrel.read(write(content), end=end) == FaultHistory.from_failure_times([3, 33, 146], end=166)


@pytest.mark.parametrize(
    "index",
    [
        None,
        pd.Index(range(11, 16), name="week"),
        pd.date_range("2024-01-07", periods=5, freq="W"),
        pd.date_range("2024-03-28", periods=5, tz="Europe/Berlin"),
        pd.date_range("2024-01-31", periods=5, freq="ME"),
        pd.period_range("2024Q1", periods=5, freq="Q"),
    ],
)
def test_pandas_objects_with_any_sensible_index(index):
    series = pd.Series(COUNTS, index, name="faults")
    for history in (tsrel.read(series), tsrel.read(series.to_frame()), FaultHistory.from_counts(series)):
        assert history.counts.tolist() == COUNTS and history.end == 5


def test_what_is_skipped_or_filled_in_is_said(write):
    assert "2 title rows, 1 blank row, 1 closing row" in str(
        tsrel.read(write(SAME_COUNTS["titles, blanks and a total"])).notes
    )
    assert "No row for 1 period" in str(tsrel.read(write(SAME_COUNTS["a missing week"])).notes)


def test_uneven_dates_end_their_periods(write):
    history = tsrel.read(write("date,faults\n2024-01-05,9\n2024-01-09,4\n2024-01-20,6\n2024-01-26,1\n"))
    assert np.diff(history.period_ends).tolist() == [4, 11, 6] and "unevenly spaced" in str(history.notes)


def test_a_week_that_is_still_running_counts_for_its_days(write):
    history = tsrel.read(write("week,faults\n2024-01-01,9\n2024-01-08,4\n2024-01-15,1\n"), until="2024-01-16")
    assert history.end == pytest.approx(16 / 7) and "unfinished" in str(history.notes)


def test_days_can_be_summed_into_weeks():
    history = tsrel.read(pd.Series(2, pd.date_range("2024-01-01", periods=17)), period="week")
    assert history.counts.tolist() == [14, 14, 6] and history.end == pytest.approx(17 / 7)


def test_sheets_of_a_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"FN": [1, 2, 3], "IF": [3, 30, 113], "FT": [3, 33, 146]}).to_excel(
            book, sheet_name="A", index=False
        )
        pd.DataFrame({"T": [0.5, 2, 7], "CFC": [4, 9, 10]}).to_excel(book, sheet_name="B", index=False)
        pd.DataFrame({"Data set": ["A", "B"], "N0": [5.5, 7.1], "Phi": [0.1, 0.2]}).to_excel(
            book, sheet_name="Results", index=False
        )
    with pytest.raises(DataError, match=r"--sheet: A, B\.$"):
        tsrel.read(tmp_path / "book.xlsx")
    assert tsrel.read(tmp_path / "book.xlsx", sheet="b").to_frame().to_dict("list") == {
        "period_end": [0.5, 2, 7],
        "faults": [4, 5, 1],
    }
    sheets = tsrel.read_many(tmp_path / "book.xlsx")
    assert sheets["A"].failure_times.tolist() == [3, 33, 146] and list(sheets.failures) == ["Results"]


@pytest.mark.parametrize("name", ["DATA7", "DATA8", "SYS1", "csfrat_ds1", "csfrat_ds2"])
def test_other_programs_files(name):
    table, history = outside(f"{name}.csv"), tsrel.read(shared(f"data/outside/{name}.csv"))
    assert np.array_equal(*((history.failure_times, table.FT) if name == "SYS1" else (history.counts, table.FC)))
    assert list(history.inputs) == (["E", "F", "C"] if "csfrat" in name else [])


@pytest.mark.parametrize(
    ("content", "option", "answers"),
    [
        ("bugs\n9\n16\n21\n24\n25\n", "kind", {"counts": (95, 5), "totals": (25, 5)}),
        ("time,fault\n1,5\n3,2\n4,1\n", "time_kind", {"ends": (8, 4), "lengths": (8, 8)}),
        ("3\n300\n11\n810\n115\n2\n", "kind", {"counts": (1241, 6), "gaps": (6, 1241)}),
        ("n;failure time\n1;1,200\n2;2,500\n", "decimal", {",": (2, 2.5), ".": (2, 2500)}),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(write, content, option, answers):
    with pytest.raises(DataError, match="--" + option.replace("_", "-")):
        tsrel.read(write(content))
    for choice, expected in answers.items():
        history = tsrel.read(write(content), **{option: choice})
        assert (history.total, history.end) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("week,faults\n", "no rows of data"),
        (CLEAN.replace("7", "-7"), "Row 3, column 'faults', is -7: a count cannot be negative"),
        (CLEAN.replace("7", "7.5"), "Row 3.* whole number"),
        (CLEAN.replace("7", ""), "Row 3.* is missing"),
        (CLEAN.replace("7", "seven"), "Row 3.* not a number"),
        (CLEAN.replace("2,7", "2,7,1"), "Row 3 has more cells"),
        (CLEAN.replace("2,7", "1,7"), "Row 3.* --by"),
        ("week,cumulative faults\n1,5\n2,4\n", "Row 3.* cannot fall"),
        ("failure time\n5\n9\n7\n", "Row 4.* Sort the rows"),
        (CLEAN.replace("5,3", "50000000,3"), "the limit is 20,000"),
        (CLEAN.replace("2,7", "2,\x007"), "Line 3 holds a NUL"),
        ('```json\n[{"week": 1, "faults": 4}]\n```\n', "JSON below 1 line of other text"),
        ('// exported\n\n{"issues": []}', "JSON below 2 lines of other text"),
        ("[" * 100 + "]" * 100, "deeper than the limit of 64"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_cause(write, content, message):
    with pytest.raises(DataError, match=f"^faults.csv: .*{message}"):
        tsrel.read(write(content))


def test_oversized_files_are_refused_unread(write, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2**21)
    monkeypatch.setattr("tsrel.reading.formats.workbook.MAX_UNPACKED_BYTES", 2**20)
    monkeypatch.setattr("tsrel.reading.source.MAX_BYTES", 2**20)
    for content in (packed.getvalue(), "1\n" * 2**20):
        with pytest.raises(DataError, match="over the limit of 1 MB"):
            tsrel.read(write(content))
