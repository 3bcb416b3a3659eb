"""Derive tsrel/models/rate/tail.json and tsrel/forecast/ages.json. It needs the extra "tune", and a few minutes.

    python -m scripts.tune DATA [--leave-out FOLDER]

With --leave-out, it also writes FOLDER/0 to FOLDER/4, each derived without the families whose `corpus.fold_of` is that
number. scripts/studies/left_out.py scores each family with the constants that never saw it.
"""

import argparse
import json
import re
from functools import partial
from pathlib import Path

import jax
import numpy as np
import optax

from scripts import corpus
from scripts.environment import ROOT
from scripts.tune import cases, losses
from tsrel.models.rate import features, tail

BATCH = 96
STEPS = 900


def minimiser(loss, penalty):
    """Adam, on batches drawn by weight."""
    optimiser = optax.chain(optax.zero_nans(), optax.adam(optax.cosine_decay_schedule(0.015, STEPS, 0.02)))

    @jax.jit
    def step(params, state, fixed, batch, key):
        def total(params):
            each = jax.vmap(partial(loss, *fixed, params), (0, None))(batch, losses.noises(key))
            return each.mean() + penalty(params)

        updates, state = optimiser.update(jax.grad(total)(params), state)
        return optax.apply_updates(params, updates), state

    def minimise(params, rows, *fixed):
        table = {name: np.array([row[name] for row in rows], np.float32) for name in set.intersection(*map(set, rows))}
        weights, rng = np.array([row["weight"] for row in rows]), np.random.default_rng(0)
        params = jax.tree.map(np.float32, params)
        state = optimiser.init(params)
        for number in range(STEPS):
            chosen = rng.choice(len(rows), BATCH, p=weights / weights.sum())
            batch = {name: values[chosen] for name, values in table.items()}
            params, state = step(params, state, fixed, batch, jax.random.key(number))
        return jax.tree.map(np.asarray, params)

    return minimise


FIT_TAIL = minimiser(losses.tail_loss, losses.tail_penalty)
FIT_BACKLOG = minimiser(losses.backlog_loss, losses.backlog_penalty)


def write(path, content):
    rounded = jax.tree.map(lambda x: x if isinstance(x, str) else np.round(np.float64(x), 3).tolist(), content)
    text = re.sub(r"\[[^][]*\]", lambda row: json.dumps(json.loads(row[0])), json.dumps(rounded, indent=1))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text + "\n")


def derive(rows, tail_path, ages_path):
    params = FIT_TAIL(losses.first_tail(), rows)
    tables = {scope: dict(zip(tail.TRAITS, table, strict=True)) for scope, table in losses.tables(params).items()}
    write(tail_path, {"features": list(features.NAMES), "odds": params["odds"], **tables})
    write(ages_path, FIT_BACKLOG(losses.first_backlog(), [row for row in rows if "backlog" in row], params))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", help="a folder with trackers/ and corpus/")
    parser.add_argument("--leave-out", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    rows = cases.load(arguments.data)
    derive(rows, ROOT / "tsrel/models/rate/tail.json", ROOT / "tsrel/forecast/ages.json")
    for fold in range(corpus.FOLDS) if arguments.leave_out else ():
        folder = arguments.leave_out / str(fold)
        derive([row for row in rows if row["fold"] != fold], folder / "tail.json", folder / "ages.json")


if __name__ == "__main__":
    main()
