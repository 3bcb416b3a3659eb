"""Damage the example files at random and read them. Anything but a DataError is printed, and the exit status is 1.

python -m scripts.fuzz [--runs N] [--seed N] [FILE ...]
"""

import argparse
import gzip
import io
import random
import sys
import tempfile
import traceback
import warnings
import zipfile
from pathlib import Path

import pandas as pd

import tsrel
from tsrel.reading import read_in_full

DATA = Path(__file__).resolve().parents[1] / "data"
FILES = DATA.parent / "tests/reading/files"
XML = (
    b"<rss><channel><item><key>A-1</key><created>Mon, 4 Mar 2024 09:30</created></item></channel></rss>",
    b"<bugzilla><bug><bug_id>1</bug_id><creation_ts>2024-03-04</creation_ts><bug_status>NEW</bug_status></bug></bugzilla>",
)
WORDS = (
    '",;|\t\r\n[]{}:-./ \0',
    ["", "0", "-1", "1e308", "1e-320", "9" * 30, "NaN", "inf", "null", "true", "1,5", "1.000", "²", "٣", "\\ud800"],
    ["0001-01-01", "9999-12-31", "2025-02-30", "45000", "1/2/25", "2025-W60", "Okt 2021", "2025-01-01 10:00", "\ufeff"],
    ["Total", "time", "fault", "indicator", "CFC", "IF", "Created", "date", "week", "cumulative", "tsrel_history"],
)
OPTIONS = [{}] * 8 + [{"kind": kind} for kind in ("counts", "totals", "times", "gaps")]
OPTIONS += [{"period": "month"}, {"period": 3}, {"dayfirst": True}, {"until": "2025-05-01"}, {"since": "2025-04-01"}]
OPTIONS += [
    {"missing": "unknown"},
    {"missing": "zero"},
    {"period": "hour"},
    {"done": "Done"},
    {"sheet": "all"},
    {"until": 9},
]
OPTIONS += [{"workdays": "mon-fri", "holidays": "US"}, {"skip": "2..3"}, {"open_at_start": 4}]


def samples(paths=()):
    found = [Path(path).read_bytes() for path in paths]
    for path in sorted([*DATA.glob("*.csv"), *DATA.glob("*.json")]):
        lines = path.read_bytes().splitlines(keepends=True)
        found.append(b"".join(lines[:12] + lines[-1:]))
    found += [path.read_bytes() for path in sorted(FILES.glob("*.*")) if path.stat().st_size < 6000]
    found += [gzip.compress(found[0], mtime=0), *XML]
    with tempfile.TemporaryDirectory() as folder:
        for source in ("ntds", DATA / "weekly_counts.csv", FILES / "reopened.csv"):
            tsrel.read(source).head(6).to_csv(Path(folder) / "saved.csv")
            found.append((Path(folder) / "saved.csv").read_bytes())
    pd.read_csv(DATA / "weekly_counts.csv").head().to_excel(workbook := io.BytesIO())
    return [
        *found,
        workbook.getvalue(),
        b"3, 30, 113, -20",
        b"time,fault,indicator\n3,0,1\n2,1,0\n",
        b"T,CFC\n1,4\n3,9\n",
    ]


def damaged(content, rng):
    if content.startswith(b"PK") and rng.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
            victim = rng.choice([*old.namelist(), *["xl/worksheets/sheet1.xml", "content.xml"] * 9])
            for name in old.namelist():
                new.writestr(name, damaged(old.read(name), rng) if name == victim else old.read(name))
        return packed.getvalue()
    for _ in range(rng.choice([1, 1, 2, 5])):
        word, separator = rng.choice(rng.choice(WORDS)).encode(), rng.choice([b",", b",", b"\n", b'"'])
        if rng.random() < 0.5:  # a whole cell or line, which leaves the file's structure sound
            cells = content.split(separator)
            cells[int(rng.random() ** 2 * len(cells))] = rng.choice([word, word, rng.choice(cells)])
            content = separator.join(cells)
        else:
            start = rng.randrange(len(content) + 1)
            rest = content[start + rng.choice([0, 1, 4, 40, len(content)]) :]
            content = content[:start] + rng.choice([word, rng.randbytes(2), b""]) + rest
    return content


def escapes(runs, seed, paths=()):
    rng, originals = random.Random(seed), samples(paths)
    for _ in range(runs):
        content, options = damaged(rng.choice(originals), rng), rng.choice(OPTIONS)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                if rng.random() < 0.15:
                    repr(tsrel.read_many(io.BytesIO(content), rng.choice(["Components", "Fixed"]), **options))
                else:
                    reading = read_in_full(io.BytesIO(content), **options)
                    repr(reading.history), reading.history.to_frame(), reading.values()
        except tsrel.DataError:
            pass
        except Exception:
            yield f"{content[:600]!r} {options}\n{traceback.format_exc(limit=-2)}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="*", metavar="FILE", help="more files to damage")
    parser.add_argument("--runs", type=int, default=50_000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    found = list(escapes(**vars(arguments)))
    print(*found, f"{len(found)} of {arguments.runs:,} damaged files let something else escape.", sep="\n")
    sys.exit(bool(found))
