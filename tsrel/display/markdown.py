"""Paragraphs and tables as Markdown, in which users' text stays text."""

import re

import pandas as pd

from tsrel.display.summary import as_text
from tsrel.display.text import printable

_ACTIVE = re.compile(r"[\\`*\[\]|~$#!]|(?<!\w)_|_(?!\w)|^[-+=]")
# Trackers turn these into mentions and links even after a backslash.
_LINKING = re.compile(r"@|://|(?<=www)\.")


def escaped(text: object) -> str:
    safe = _ACTIVE.sub(lambda found: "\\" + found[0], printable(text))
    safe = safe.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _LINKING.sub(lambda found: found[0][0] + "&#8203;" + found[0][1:], safe)


def markdown(title: str, answer: str, doubts: list[str], *rest: str | pd.DataFrame) -> str:
    blocks = [f"### {escaped(title)}", f"**{escaped(answer)}**", *(f"> **Doubt:** {escaped(each)}" for each in doubts)]
    return "\n\n".join(
        [*blocks, *(escaped(part) if isinstance(part, str) else _table(part) for part in rest if len(part))]
    )


def _table(table: pd.DataFrame) -> str:
    text = as_text(table)
    rows = [map(escaped, text.columns), ["---"] * text.shape[1], *(map(escaped, row) for row in text.to_numpy())]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
