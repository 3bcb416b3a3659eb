"""Conditions on reports, such as "Priority>=Critical and Components=UI". They mean the same wherever they are given."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from tsrel.errors import DataError, quoted
from tsrel.history import severity
from tsrel.history.calendar import as_moment
from tsrel.history.labels import Label, columns_named, within_labels
from tsrel.numerics.arrays import Array

ORDERS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}
OPERATORS = ("=", "!=", *ORDERS)
_CLAUSE = re.compile(r"(?s)(.*?)((?:[!~^$*]?[=<>≥≤≠]|~)[=<>~]*)(.*)")
_AND = re.compile(r"(?i)(\s+and\s+)")
_FORM = "Write it as COLUMN=VALUE, or with !=, >=, >, <= or <. A,B is either value, and X and Y is both."
MOST_NAMED = 8


class Clause(NamedTuple):
    """With "=", any of the values will do."""

    column: str
    operator: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.column}{self.operator}{','.join(self.values)}"


class Selection(NamedTuple):
    """`text` is the condition, with the values that an order took."""

    rows: Array
    text: str
    doubts: tuple[str, ...] = ()


Finder = Callable[[Clause], Label]
IsKnown = Callable[[Label, str], bool]


def clauses_of(where: Any) -> list[Clause]:
    """From text, a list of texts or a dict. All clauses must hold, but repeats of COLUMN=VALUE mean either."""
    conditions = []
    if isinstance(where, Mapping):
        for column, values in where.items():
            name, sign = re.fullmatch(r"(?s)(.*?)(!|!=|[<>]=?|)", str(column).strip()).groups()  # type: ignore[union-attr]
            listed = values if isinstance(values, list | tuple | set) else [values]
            sign = {"": "=", "!": "!="}.get(sign, sign)
            conditions += [[Clause(name.strip(), sign, (str(value).strip(),))] for value in listed]
    elif isinstance(where, list | tuple | set):
        if all(isinstance(each, Clause) for each in where):
            return list(where)
        conditions = [_parsed(str(text)) for text in where]
    elif where is not None:
        conditions = [_parsed(str(where))]
    either: dict[tuple[str, str], Clause] = {}
    others = []
    for first, *rest in conditions:
        if rest or first.operator in ORDERS:
            others += [first, *rest]
        else:
            earlier = either.get(first[:2], first._replace(values=()))
            either[first[:2]] = first._replace(values=earlier.values + first.values)
    return [*either.values(), *others]


def _parsed(text: str) -> list[Clause]:
    pieces = _AND.split(text)
    parts = [pieces[0]]
    for word, piece in zip(pieces[1::2], pieces[2::2], strict=True):
        if _CLAUSE.fullmatch(piece) and _CLAUSE.fullmatch(parts[-1]):
            parts.append(piece)
        else:
            parts[-1] += word + piece  # the word is within a name or a value
    clauses = []
    for part in parts:
        found = _CLAUSE.fullmatch(part)
        if not found or not found[1].strip():
            raise DataError(f"The condition {quoted(text)} compares nothing. {_FORM}")
        if found[2] not in OPERATORS:
            raise DataError(f"The condition {quoted(text)} has the operator {found[2]}, which is not known. {_FORM}")
        clauses.append(Clause(found[1].strip(), found[2], (found[3].strip(),)))
    return clauses


def is_usual_word(label: Label, value: str) -> bool:
    """A word that the column may well never have held, as a project may never have had a blocker."""
    flags = {"true", "false"}
    if value.casefold() in flags:
        return {each.casefold() for each in label.vocabulary} <= flags
    ranked = severity.ranks([*label.vocabulary, value])
    return value in ranked and (label.role == "labels" or (label.role == "severity" and len(ranked) > 1))


def select(clauses: Sequence[Clause], find: Finder, is_known: IsKnown = is_usual_word) -> Selection:
    """The rows for which all hold. A value that matches nothing is a doubt, or an error if it leaves no row."""
    found = [(_ordered if clause.operator in ORDERS else _equal)(clause, find(clause), is_known) for clause in clauses]
    doubts = tuple(doubt for each in found for doubt in each.doubts)
    for clause, each in zip(clauses, found, strict=True):
        if each.doubts and not each.rows.any() and clause.operator == "=":
            raise DataError(f"No row is left by the condition on {quoted(clause.column)}. {each.doubts[0]}")
    return Selection(np.all([each.rows for each in found], axis=0), " and ".join(each.text for each in found), doubts)


def _equal(clause: Clause, label: Label, is_known: IsKnown) -> Selection:
    spelled = {value.casefold(): value for value in label.vocabulary}
    doubts = []

    def rows_with(text: str) -> Array:
        """A value that exists is taken whole, even if it has a comma or an "and" in it."""
        text = text.strip()
        if not text or text.casefold() in spelled:
            return label.having(lambda value: value.casefold() == text.casefold())
        if len(parts := _AND.split(text)[::2]) > 1 and "," not in text:
            return np.all([rows_with(part) for part in parts], axis=0)
        if len(parts := re.split("[,;]", text)) > 1:
            return np.any([rows_with(part) for part in parts if part.strip()] or [rows_with("")], axis=0)
        if alike := _same_severity(label, text):
            return label.having(alike.__contains__)
        if not is_known(label, text):
            close = get_close_matches(text.casefold(), spelled, n=1, cutoff=0.5)
            hint = f" Did you mean {quoted(spelled[close[0]])}?" if close else ""
            doubts.append(
                f"No report has {quoted(text)} under {quoted(label.name)}.{hint} Its commonest values are: "
                f"{label.commonest()}. Correct the condition."
            )
        return np.zeros(len(label.codes), bool)

    rows = np.any([rows_with(value) for value in clause.values], axis=0)
    return Selection(rows if clause.operator == "=" else ~rows, str(clause), tuple(doubts))


def _same_severity(label: Label, text: str) -> list[str]:
    """Critical is also "1 - Critical" and "priority: critical", and P1 is "1 - Critical" too."""
    if label.role not in ("severity", "labels"):
        return []
    if word := severity.word_of(text):
        return [value for value in label.vocabulary if severity.word_of(value) == word]
    number = severity.number_of(text) if label.role == "severity" else None
    return [value for value in label.vocabulary if number is not None and severity.number_of(value) == number]


def _ordered(clause: Clause, label: Label, is_known: IsKnown) -> Selection:
    (wanted,) = clause.values
    if label.role == "labels":
        label = within_labels("severity", label) or label
    if label.role == "severity":
        return _by_severity(clause, label)
    key = _sort_key(label, wanted)
    if key is None:
        raise DataError(
            f"The condition {quoted(clause)} needs an order, and none is known for {quoted(wanted)} and the values of "
            f"{quoted(label.name)}: {label.commonest()}. Name those that you mean, as {clause.column}=A,B."
        )
    bound = key(wanted)
    present = [value for value in label.counts if ORDERS[clause.operator](key(value), bound)]
    return Selection(label.having(set(present).__contains__), str(clause))


def _sort_key(label: Label, wanted: str) -> Callable[[str], Any] | None:
    def all_are(pattern: str, *more: str) -> bool:
        return all(re.fullmatch(pattern, value) for value in (*label.counts, *more))

    if label.role in ("affects", "milestone"):  # 2.10 comes after 2.9
        is_numbered = all_are(r"[vV]?\d+(\.\d+)*", wanted)
        return (lambda value: [*map(int, re.findall(r"\d+", value)), *[0] * 6][:6]) if is_numbered else None
    if all_are(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?", wanted):
        return float
    if all_are(r"\d{4}-\d\d-\d\d"):
        return lambda value: as_moment(value, f"The date to compare {label.name} with").date()
    return None


def _by_severity(clause: Clause, label: Label) -> Selection:
    """More severe is greater, so P0 >= P1."""
    (wanted,) = clause.values
    values = [value for value in label.counts if not severity.is_blank(value)]
    alike = [value for value in values if value.casefold() == wanted.casefold()] or _same_severity(label, wanted)
    bound = next(iter(alike), wanted)
    ranks = severity.ranks([*values, bound])
    if unplaced := [value for value in (bound, *values) if value not in ranks]:
        close = get_close_matches(wanted, values, n=1) if bound not in (*ranks, *values) else []
        hint = f" Did you mean {quoted(close[0])}?" if close else ""
        raise DataError(
            f"The condition {quoted(clause)} needs an order, and the place of {quoted(unplaced[0])} among the values "
            f"of {quoted(label.name)} is not known.{hint} They are: {label.commonest()}. Name those that you mean, as "
            f"{clause.column}=A,B."
        )
    taken = sorted(value for value in values if ORDERS[clause.operator](ranks[bound], ranks[value]))
    taken.sort(key=ranks.__getitem__)
    doubts: tuple[str, ...] = ()
    if values and not alike and severity.number_of(bound) is None and not severity.is_on_scale(bound, values):
        doubts = (
            f"{quoted(wanted)} is not on the scale of {quoted(label.name)}, whose values are: {label.commonest()}. "
            "Use one of those.",
        )
    named = ", ".join(taken[:MOST_NAMED]) or "no report has been so rated"
    return Selection(
        label.having(taken.__contains__), str(clause) if named == wanted else f"{clause} ({named})", doubts
    )


def is_one_version(clauses: Sequence[Clause], versions: Sequence[Label]) -> bool:
    """Whether a clause picks a single affected version. Several together are not one release."""
    for clause in clauses:
        for column in (
            columns_named(clause.column, [label.name for label in versions]) if clause.operator == "=" else ()
        ):
            whole = {value.casefold() for value in versions[column].vocabulary}
            wanted = {value.casefold() for value in clause.values}
            if len(wanted) == 1 and (wanted <= whole or not re.search("[,;]", clause.values[0])) and wanted != {""}:
                return True
    return False
