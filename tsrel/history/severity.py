"""The order of severities and priorities, on the scales that trackers use."""

import re
from collections.abc import Iterable
from functools import lru_cache

from tsrel.display.text import key_of

# Worst first. Teams mix the scales, so each word also has one rank among all of them.
SCALES = (
    ("blocker", "critical", "major", "normal", "minor", "trivial"),
    ("highest", "high", "medium", "low", "lowest"),
    ("immediate", "urgent", "high", "normal", "low"),
)
_RANKS = {
    "blocker": (0, "blocking, block, showstopper, bloquant, bloquante, bloqueante, bloqueadora, bloccante"),
    "immediate": (0, "sofort, immédiat, inmediata, imediata, 今すぐ"),
    "critical": (1, "crit, crash, fatal, kritisch, critique, crítica, crítico, critica, 致命的"),
    "highest": (1, "very high, höchste, sehr hoch, très haute, la plus haute, más alta, 最高"),
    "urgent": (1, "dringend, urgente, 急いで, 紧急"),
    "major": (2, "severe, serious, schwerwiegend, majeur, majeure, mayor, grave"),
    "high": (2, "important, hoch, haut, haute, élevée, alta, alto, 高, 高め"),
    "normal": (3, "normale, 通常, 普通"),
    "medium": (3, "moderate, mittel, moyen, moyenne, media, média, 中"),
    "minor": (4, "geringfügig, mineur, mineure, menor"),
    "low": (4, "niedrig, gering, bas, basse, faible, baja, baixa, bassa, 低, 低め"),
    "trivial": (5, "cosmetic, tweak, text, unwesentlich"),
    "lowest": (5, "very low, niedrigste, sehr niedrig, la plus basse, más baja, 最低"),
    "enhancement": (6, "feature, wishlist"),
}
_ENGLISH = {key_of(word): name for name, (_, others) in _RANKS.items() for word in (name, *others.split(","))}
_NO_SEVERITY = {"none", "null", "n a", "not set", "unset", "undefined", "undecided", "unspecified", "unknown", "tbd"}
_NO_SEVERITY |= {"unprioritized", "unprioritised", "no priority", "untriaged", "needs triage"}
_COUNT_WORDS = {"bug", "bugs", "fault", "faults", "defect", "defects", "issues", "cumulative"}
_COUNT_WORDS |= {"found", "new", "opened", "created", "reported", "fixed", "closed", "resolved"}
_FILLERS = {"priority", "prio", "severity", "sev", "p", "s", *_COUNT_WORDS}
_NUMBERED = re.compile(r"(?:(?:p|s|sev|severity|prio|priority) ?)?(\d)(?: (\D.*))?")
SERIOUS = 1  # blockers and criticals, or the numbers 0 and 1


def is_blank(value: str) -> bool:
    """Whether it says that no severity has been set."""
    return not key_of(value) or key_of(value) in _NO_SEVERITY


@lru_cache(maxsize=4096)
def word_of(value: str) -> str | None:
    """The English word for a severity, as "critical" is for "1 - Kritisch" and "priority: critical"."""
    parts = [part for part in key_of(value).split() if part not in _FILLERS and not re.fullmatch(r"[a-z]{0,3}\d", part)]
    return _ENGLISH.get(" ".join(parts))


@lru_cache(maxsize=4096)
def number_of(value: str) -> int | None:
    """As in "P1", "Sev 2" and "3 - Medium"."""
    found = _NUMBERED.fullmatch(key_of(value))
    return int(found[1]) if found else None


def is_severity(value: str) -> bool:
    return word_of(value) is not None or number_of(value) is not None


def level_name(header: str) -> str:
    """The severity in the header of a column of counts, as Critical is in "Critical fixed"."""
    parts = [part for part in re.split(r"[\s_]+", header) if key_of(part) not in _COUNT_WORDS]
    return " ".join(parts).strip(" -:()")


def ranks(values: Iterable[str]) -> dict[str, int]:
    """Of those values that can be put in one order, with the worst lowest.

    Numbers decide, unless the words beside them run the other way, as in "5 - Critical".
    """
    values = [value for value in values if not is_blank(value)]
    by_number = {value: number for value in values if (number := number_of(value)) is not None}
    by_word = {value: _RANKS[word][0] for value in values if (word := word_of(value))}
    both = by_number.keys() & by_word.keys()
    disagree = any(by_number[a] < by_number[b] and by_word[a] > by_word[b] for a in both for b in both)
    return by_number if len(by_number) >= len(by_word) and not disagree else by_word


def is_on_scale(wanted: str, values: Iterable[str]) -> bool:
    """Whether a word belongs to the scale that these values come from, as Blocker does with Major and Minor."""
    words = {word_of(value) for value in values}
    shared = [len(words & set(scale)) for scale in SCALES]
    own = [scale for scale, count in zip(SCALES, shared, strict=True) if count == max(shared)]
    return word_of(wanted) in words or any(word_of(wanted) in scale for scale in own)


def serious(values: Iterable[str]) -> list[str]:
    """Blockers and criticals, or their like. On a scale that ends at High, that is the serious one."""
    ranked = ranks(values)
    worst = [value for value in ranked if ranked[value] <= SERIOUS]
    return sorted(worst, key=ranked.__getitem__) or [value for value in ranked if word_of(value) == "high"]
