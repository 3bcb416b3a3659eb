"""Tables with one row for each report: which rows are faults, when they were found and when fixed."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from tsrel.display.text import counted
from tsrel.errors import DataError, quoted
from tsrel.history import FaultHistory
from tsrel.history.assembly import from_moments
from tsrel.history.calendar import SECONDS, calendar_for, end_of, refuse_stray_dates
from tsrel.history.fault_history import noting, with_tally
from tsrel.numerics.arrays import Array
from tsrel.reading import words
from tsrel.reading.dates import DateColumn, day_comes_first, holds_dates
from tsrel.reading.options import Options
from tsrel.reading.table import Table

# A tracker's name, the headers that give it away, and its column of opening dates.
_TRACKERS = (
    ("GitLab", {"author username", "epic id", "web url", "confidential"}, "Created At"),
    (
        "Jira",
        {"issue key", "issue type", "issuetype", "cle de ticket", "type de ticket", "vorgangstyp", "課題キー"},
        "Created",
    ),
    ("Azure DevOps", {"work item type"}, "Created Date"),
    ("Bugzilla", {"bug status", "bug severity", "short desc", "last change time", "changed"}, "Opened"),
    ("Redmine", {"tracker", "トラッカー"}, "Created"),
    ("GitHub", {"state reason", "html url", "pull request", "number"}, "createdAt (gh: add it to --json)"),
)
_TEXT_ROLES = ("type", "labels", "status", "resolution", "title")


def looks_like_reports(table: Table) -> bool:
    return any(table.in_role(role) for role in (*_TEXT_ROLES, "id", "severity"))


def opening_column(table: Table) -> int | None:
    """Never a date of closing or of the last change, which would give a history of something else."""
    others = {*table.in_role("fixed"), *table.in_role("changed")}
    excluded = words.CLOSING_WORDS | words.OTHER_DATE_WORDS | {"by"}
    possible = [c for c, key in enumerate(table.keys) if c not in others and excluded.isdisjoint(key.split())]
    by_word = [c for c in possible if words.OPENING_WORDS & set(table.keys[c].split())]
    plain = [c for c in possible if table.keys[c] in words.TIME_NAMES or table.keys[c] in words.UNIT_WORDS]
    for column in (*table.in_role("opened"), *by_word, *plain):
        # A number in the serial range could as well be a failure time.
        timelike = (
            bool({"time", "t", "times"} & set(table.keys[column].split())) and "creation" not in table.keys[column]
        )
        if holds_dates(table, column, numbers_too=not timelike):
            return column
    dated = [column for column in possible if holds_dates(table, column, numbers_too=False)]
    return dated[0] if len(dated) == 1 else None


def _says_bug(label: str) -> bool:
    parts = set(re.findall(r"[^\W\d_]+", label.casefold()))
    return bool(parts & words.BUG_WORDS) and not parts & words.NEGATIONS


class Reports:
    """The rows of an export, sorted into faults and the rest. All histories made from it end on the same day."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options, self.notes = table, options, list(table.notes)
        self.used: dict[str, int] = {}
        self.tracker: str | None
        self.tracker, wanted = next(((n, c) for n, signs, c in _TRACKERS if signs & set(table.keys)), (None, "Created"))
        if self.tracker == "GitHub" and not ({"labels", "state"} & set(table.keys)):
            self.tracker = None
        for option in ("input", "kind", "time_kind", "end"):
            if getattr(options, option):
                raise DataError(
                    f"It has one row for each fault, so --{option.replace('_', '-')} does not apply. Leave that out."
                )
        column = table.named(options.time)[0] if options.time else opening_column(table)
        if column is None:  # one with the right header is read all the same, so that its first bad cell is named
            column = next((c for c in table.in_role("opened") if any(map(str.strip, table.columns[c]))), None)
        if column is None:
            raise DataError(
                f"It has no column with the date on which each report was opened. Export it again with the column "
                f"{wanted}, or name the column with --time. The date of the last change is no substitute. "
                f"Its columns are: {', '.join(name[:40] for name in table.header[:30])}."
            )
        self.used["opened"] = column
        self.left_out: dict[str, Array] = {}
        self.kept = np.ones(len(table), bool)
        self._leave_out("not matching --where", ~table.matching(options))
        self._leave_out(
            "pull requests", self._test("pull", lambda cell: cell.strip().casefold() not in ("", "false", "0", "no"))
        )
        self._keep_bugs()
        rejected, is_fixed = self._outcomes()
        self._leave_out("turned down", rejected & (not options.keep_rejected), "Pass --keep-rejected to count them.")
        self._read_dates(is_fixed)

    def history(self, rows: Array | None = None) -> FaultHistory:
        """Of all the faults, or of those among some rows."""
        chosen = np.flatnonzero(self.kept) if rows is None else rows[self.kept[rows]]
        identities, first = np.unique(self.identities[chosen], return_index=True)
        repeats, chosen = len(chosen) - len(first), chosen[first]
        opened, calendar = self.opened[chosen], self.calendar
        if len(opened) and self.options.since is None:
            calendar = replace(calendar, start=calendar.moments(np.floor(calendar.times(opened.min()))).item())
        fixed = None if self.fixed is None else self.fixed[chosen][~np.isnat(self.fixed[chosen])]
        history = FaultHistory(*from_moments(opened, fixed, calendar, self.end))
        left_out = {why: int((mask if rows is None else mask[rows]).sum()) for why, mask in self.left_out.items()}
        left_out["repeats of the same report"] = repeats
        reasons = ", ".join(f"{count:,} {why}" for why, count in left_out.items() if count)
        columns = ", ".join(f"{quoted(self.table.header[column])} ({role})" for role, column in self.used.items())
        what = f"an export from {self.tracker}" if self.tracker else "a list of reports"
        notes = (
            f"Read {what} ({self.table.form}), using {columns}.",
            f"Kept {len(chosen):,} of {counted(len(self.table) if rows is None else len(rows), 'row')}"
            + (f"; left out {reasons}." if reasons else "."),
            *self.notes,
            self._ending(history, fixed),
        )
        return noting(with_tally(history, fault_ids=identities), *notes)

    def _ending(self, history: FaultHistory, fixed: Array | None) -> str:
        text = f"It ends on {(self.end - timedelta(1)).date()}"
        if self.options.until is None:
            text += ", the file's last report (pass --until if testing went on)"
        if history.end % 1 > 1e-9:
            text += f"; the unfinished last {history.time_unit} counts for its length only"
        if fixed is not None and (late := int((fixed >= np.datetime64(self.end)).sum())):
            text += f"; later fixes ({late}) count in it"
        return text + "."

    def _leave_out(self, why: str, rows: Array, advice: str = "Check the export and the options.") -> None:
        self.left_out[why] = rows & self.kept
        self.kept = self.kept & ~rows
        if not self.kept.any():
            raise DataError(
                f"No faults are left: the remaining {counted(self.left_out[why].sum(), 'row')} are {why}. {advice}"
            )

    def _test(self, role: str, test: Callable[[str], bool]) -> Array:
        columns = self.table.in_role(role)
        return self.table.mapped(columns[0], test) if columns else np.zeros(len(self.table), bool)

    def _is(self, role: str, values: set[str]) -> Array:
        return self._test(role, lambda cell: words.squeezed(words.key(cell)) in values)

    def _labelled(self, test: Callable[[str], bool]) -> Array:
        found = np.zeros(len(self.table), bool)
        for column in self.table.in_role("labels"):
            found |= self.table.mapped(column, lambda cell, c=column: any(map(test, self.table.values_in(c, cell))))  # type: ignore[misc]
        return found

    def _keep_bugs(self) -> None:
        table = self.table
        types, labels = table.in_role("type"), table.in_role("labels")
        by_label = labels and (self.tracker in ("GitHub", "GitLab") or not (types or self.tracker))
        deciding = labels if by_label else types or table.in_role("severity")
        chosen = {c for name, wanted, _ in self.options.conditions if wanted for c in table.named(name)}
        if self.options.all_types or not deciding:
            return
        bugs = self._test("type", lambda cell: words.key(cell) in words.BUG_TYPES or _says_bug(cell))
        if by_label:
            bugs |= self._labelled(_says_bug)
        elif not types:
            bugs = ~self._is("severity", {"enhancement", "feature"})
        # Choosing by type is choosing what a fault is. Choosing by label is too, if that label marks no bugs.
        if chosen & set(types) or (chosen & set(deciding) and not (bugs & self.kept).any()):
            return
        name = table.header[deciding[0]]
        self.used["bug or not"] = deciding[0]
        advice = (
            ""
            if (bugs & self.kept).any()
            else (
                f"The column {quoted(name)} holds: {table.commonest(deciding[0], self.kept)}. "
                f'Choose the faults with --where "{name}=VALUE", or count every row with --all-types.'
            )
        )
        self._leave_out("not bugs", ~bugs, advice)

    def _outcomes(self) -> tuple[Array, Array | None]:
        """Which reports were turned down, and which are fixed; None where only a closing date can tell."""
        table = self.table
        closed, is_open = self._is("status", words.FIXED), self._is("status", words.OPEN - {""})
        rejected = self._is("status", words.REJECTED) | self._is("resolution", words.REJECTED)
        rejected |= self._is("reason", words.REJECTED) & ~is_open
        if self.tracker in ("GitHub", "GitLab", None):
            rejected |= self._labelled(
                lambda label: bool(
                    words.REJECTING_LABELS & {*words.key(label).split(), words.squeezed(words.key(label))}
                )
            )
        self._never_fixed = rejected | is_open | self._is("reason", {"deferred"})
        if columns := table.in_role("resolution") or table.in_role("status"):
            self.used["outcome"] = columns[0]
        if not table.in_role("resolution"):
            return rejected, closed & ~self._never_fixed if columns else None
        fixed = self._is("resolution", words.FIXED) & ~rejected
        unknown = self.kept & ~(fixed | rejected | self._is("resolution", words.OPEN))
        if unknown.any():
            self.notes.append(
                f"Resolutions not known count as faults still open: {table.commonest(columns[0], unknown)}. "
                f'Drop any with --where "{table.header[columns[0]]}!=VALUE".'
            )
        self._never_fixed = ~fixed
        return rejected, fixed

    def _read_dates(self, is_fixed: Array | None) -> None:
        table, options, first = self.table, self.options, self.used["opened"]
        closing = [c for c, key in enumerate(table.keys) if words.CLOSING_WORDS & set(key.split())]
        closing = [
            c for c in dict.fromkeys([*table.in_role("fixed"), *closing]) if holds_dates(table, c, numbers_too=True)
        ]
        closing = table.named(options.corrected)[:1] if options.corrected else [c for c in closing if c != first]
        columns = [DateColumn(table, column) for column in (first, *closing)]
        others = (DateColumn(table, c) for c in range(len(table.header)) if holds_dates(table, c, numbers_too=False))
        dayfirst = day_comes_first(columns, options.dayfirst, others)
        self.opened = columns[0].days(dayfirst, self.kept, required=True)
        in_range = options.in_range(self.opened) & ~np.isnat(self.opened)
        self._leave_out("outside --since and --until", ~in_range, "Widen the dates.")
        rows = np.flatnonzero(in_range)
        refuse_stray_dates(self.opened[rows], lambda position: table.place(first)(rows[position]))
        last: datetime = self.opened[rows].max().item()
        self.end = options.stop or end_of(last)
        start = options.start or self.opened[self.kept].min().item()
        self.calendar = calendar_for(start, self.end, options.period, from_first_day=options.since is not None)
        self.identities = self._identities()
        self.fixed = self._fix_dates(columns[1:], dayfirst, is_fixed)

    def _identities(self) -> Array:
        """Rows are one report if they share an id, a project and an opening day. Numbers differ between files."""
        table = self.table
        rows: Array = np.arange(len(table))
        ids = table.in_role("id")[:1]
        if ids and len(set(table.columns[ids[0]])) < len(table):
            parts = [table.columns[column] for column in (*ids, *table.in_role("project")[:1])]
            frame = pd.DataFrame(dict(enumerate([*parts, self.opened.astype(np.int64)])))
            same = pd.Series(rows).groupby([frame[name] for name in frame]).transform("min").to_numpy()
            rows = np.where(table.mapped(ids[0], lambda cell: bool(cell.strip())), same, rows)
        return rows + (hash((self.opened.tobytes(), tuple(table.columns[0][:50]))) % 2**30 << 32)

    def _fix_dates(self, columns: list[DateColumn], dayfirst: bool | None, is_fixed: Array | None) -> Array | None:
        table = self.table
        days: Array = np.full(len(table), "NaT", SECONDS)
        possible = self.kept & ~self._never_fixed
        for column in columns:
            days = np.where(np.isnat(days) & possible, column.days(dayfirst, possible, required=False), days)
            self.used.setdefault("fixed", column.column)
        undated = np.isnat(days) & self.kept & (False if is_fixed is None else is_fixed)
        changed = [column for column in table.in_role("changed")[:1] if undated.any()]
        if not columns and not changed:
            return None
        if undated.any():
            stand_in = "the history's last day"
            for number in changed:
                days = np.where(undated, DateColumn(table, number).days(dayfirst, undated, required=False), days)
                stand_in = f"{quoted(table.header[number])}, which may be later"
            days[undated & np.isnat(days)] = np.datetime64(self.end - timedelta(1))
            self.notes.append(
                f"For {counted(int(undated.sum()), 'fixed fault')} with no fix date, the date is {stand_in}."
            )
        if early := int((days < self.opened).sum()):
            self.notes.append(
                f"For {counted(early, 'fault')} dated as fixed before being opened, the fix is on the opening day."
            )
        days = np.maximum(days, self.opened)
        if self.options.stop:
            days[days >= np.datetime64(self.options.stop)] = "NaT"
        return days
