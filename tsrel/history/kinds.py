"""What kind of input a column is, where the user has not said: by its header's whole words, and by its values."""

import re

import numpy as np

from tsrel.numerics.arrays import Array

ABOUT = {
    "effort": "effort, which finds faults sooner",
    "changes": "changes, which bring new faults",
    "other": "neither effort nor changes",
    "part": "a part of the faults themselves, so it is not used",
}
_EFFORT = re.compile(
    r"\b((man|person|work|test|cpu)?(hours?|hrs?)|effort|testers?|tests|test ?(cases?|runs?|time|days?)|cpu|"
    r"execut(ed|ions?)|persons?|staff(ing)?|man ?days?|\w*(stunden|aufwand)|heures|horas)\b|工数|時間"
)
_CHANGES = re.compile(r"\b(commits?|change[sd]?|changesets?|churn(ed)?|merge[sd]?|[ks]?loc|lines)\b")
# Beside one of these, hours and tests are an outcome or a loss, and no work done.
_NO_WORK = re.compile(
    r"\b(fail\w*|down ?time|outages?|blocked|skipped|flaky|broken|idle|lost|wait\w*|leave|delay\w*)\b"
)
CONSPICUOUS = 5  # faults
USUAL_SHARE = 0.5  # of the other periods' faults; if so many come with none of an input, it is not what finds them


def kind_by_name(name: str) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", name).lower()
    if _NO_WORK.search(words):
        return "other"
    return "changes" if _CHANGES.search(words) else "effort" if _EFFORT.search(words) else "other"


def inferred_kind(name: str, values: Array, faults: Array) -> str:
    kind, none = kind_by_name(name), values == 0
    if values.min() < 0:
        return "other"
    if kind == "effort" and 1 < none.sum() < len(none) and faults[none].sum() >= CONSPICUOUS:
        return "other" if faults[none].mean() >= USUAL_SHARE * faults[~none].mean() else kind
    return kind


def parts_among(inputs: dict[str, Array], faults: Array) -> dict[str, str]:
    """For columns that nobody named. One such as "critical" counts some of the faults, so it cannot explain them."""
    return {
        name: "part"
        for name, values in inputs.items()
        if ((values % 1 == 0) & (values >= 0) & (values <= faults)).all()
        and values.max() > 1
        and np.ptp(values) > 0
        and kind_by_name(name) == "other"
    }
