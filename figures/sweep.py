"""`sweep.png`: each score against the first varied parameter, with a line for each of the rest."""

from collections import defaultdict
from pathlib import Path

from selfteach.figures import panels
from selfteach.figures.style import colour, literal, new_figure
from selfteach.io.storage.results import Run
from selfteach.runs.sweep import Sweep


def draw_sweep(sweep: Sweep, path: Path) -> None:
    first, *others = sweep.varied
    lines: dict[str, list[Run]] = defaultdict(list)
    for run in sweep.runs:
        lines[", ".join(f"{name} = {run.shown(name)}" for name in others)].append(run)
    example = next(run for run in sweep.runs if run.trials)
    scores = list(dict.fromkeys(name for run in sweep.runs for name in run.score_names()))
    if not scores:
        with new_figure(4.4, 1.5, path) as figure:
            figure.text(0.5, 0.5, f"{literal(example.protocol)} has no scores.", ha="center")
        return
    columns, unit = min(len(scores), 3), example.parameters[first]["unit"]
    rows = -(-len(scores) // columns)
    with new_figure(1 + 3.4 * columns, 0.8 + 3 * rows, path) as figure:
        figure.suptitle(f"{example.protocol}: mean ± SD over seeds")
        for index, score in enumerate(scores):
            axes = figure.add_subplot(rows, columns, index + 1)
            for number, (label, runs) in enumerate(lines.items()):
                values = [run.parameters[first]["value"] for run in runs]
                panels.score_curve(axes, values, runs, score, colour(number), label or "trained")
            axes.set(xlabel=f"{first} ({unit})" if unit else first, ylabel=score)
        handles, labels = axes.get_legend_handles_labels()
        unique = dict(zip(labels, handles, strict=True))
        figure.legend(
            unique.values(), unique, loc="outside lower center", ncols=min(len(unique), 3)
        )
