"""What the command line prints of a sweep."""

import math
from typing import TYPE_CHECKING

from selfteach.cli.printing import _spread, _table

if TYPE_CHECKING:
    from selfteach import Sweep


def sweep(result: "Sweep") -> None:
    from selfteach.io.storage.results import CONTROLS
    from selfteach.runs import sweep as sweeps

    scores = sweeps.scores_of(result.runs)
    tables = [{s: s, **{CONTROLS[c]: f"{s}_{c}" for c in own}} for s, own in scores.items()]
    for columns in tables or [{}]:
        rows = [
            (
                *map(str, point.values()),
                str(len(run.trials)),
                *(_spread(run, name) for name in columns.values()),
            )
            for point, run in zip(result.points, result.runs, strict=True)
        ]
        _table([(*result.varied, "n", *columns), *rows])
        print()
    if result.differences:
        _differences(result)
    names = [sweeps.TABLE, sweeps.PLOT]
    names += [sweeps.DIFFERENCES_TABLE, sweeps.DIFFERENCES_PLOT] * bool(result.differences)
    print("Saved", ", ".join(str(path) for n in names if (path := result.folder / n).exists()))


def _differences(result: "Sweep") -> None:
    rows = [
        (
            row["score"],
            f"{row['value']} - {row['baseline']}" + f" at {row['at']}" * bool(row["at"]),
            str(row["n"]),
            f"{row['difference']:+.3g}" if row["n"] else "undefined",
            "" if math.isnan(row["ci_low"]) else f"{row['ci_low']:+.3g} to {row['ci_high']:+.3g}",
        )
        for row in result.differences
    ]
    _table([("score", "paired by seed", "n", "difference", "95% confidence interval"), *rows])
    if all(len(run.trials) < 2 for run in result.runs):
        print("An interval needs several seeds, as with --trials 10.")
    print()
