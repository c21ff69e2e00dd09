"""The per-trial numbers of a figure, from which its claims are judged."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from selfteach.figures import published
from selfteach.figures.samples import Condition
from selfteach.io.storage.results import Run

DIGITS = 5  # significant ones. Claims are always judged from the rounded numbers.


def measured(
    name: str, needs: Mapping[Any, published.Need], runs: published.Runs
) -> dict[Any, Condition]:
    measure = getattr(published.find_figure(name), "measure", lambda *_: {})
    return {
        key: _condition(need, run, [{**t.scores, **measure(key, run, t)} for t in run.trials])
        for key, need in needs.items()
        for run in [runs[key]]
    }


def _condition(need: published.Need, run: Run, rows: list[dict[str, Any]]) -> Condition:
    blanks = {name: np.full(np.shape(v), math.nan) for row in rows for name, v in row.items()}
    return Condition(
        need.protocol,
        need.preset,
        {name: run.shown(name) for name in need.settings},
        run.value("dt"),
        tuple(trial.seed for trial in run.trials),
        need.trials,
        {name: [_rounded(row.get(name, blank)) for row in rows] for name, blank in blanks.items()},
        tuple(need.stated),
    )


def _rounded(value: Any) -> Any:
    return [*map(_rounded, value)] if np.ndim(value) else float(f"{float(value):.{DIGITS}g}")
