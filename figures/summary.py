"""`summary.png`: a run at a glance. The traces are its median trial's, never the best one's."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from figures import panels
from figures.style import new_figure
from protocols.results import Run


def draw_summary(run: Run, path: Path) -> None:
    trial = run.typical()
    arrays = dict(trial.arrays)
    steps = min(len(arrays["labels"]), 3000)
    times = arrays.get("times", np.arange(steps) * run.value("dt"))[:steps]
    labels, order = arrays["labels"][:steps], panels.output_order(arrays)
    with new_figure(10, 8.5, path) as figure:
        axes = figure.subplot_mosaic("aa;bb;cd", height_ratios=(2, 3, 2.2), width_ratios=(3, 2))
        among = f", the median of {len(run.trials)} trials" if len(run.trials) > 1 else ""
        figure.suptitle(f"{run.protocol}, seed {trial.seed}{among}{_headline(trial.scores)}")
        panels.raster(axes["a"], times, arrays["input_spikes"], run.value("N_in"))
        axes["a"].set(title="Input in the test", xlabel="Time (s)")
        panels.stacked_responses(axes["b"], times, arrays["responses"][:, :steps], order)
        axes["b"].set_title(
            "Somatic rate f after training, as a fraction of φ₀, sorted by assembly"
        )
        for name in "ab":
            panels.shade_chunks(axes[name], times, labels)
        if 0 <= (last := int(arrays["labels"].max())) < 7:
            panels.chunk_legend(axes["a"], [f"pattern {chunk}" for chunk in range(last + 1)])
        panels.learning_curve(axes["c"], run)
        axes["c"].set_title("Learning curve")
        if "inhibition" in arrays:
            panels.inhibition_matrix(axes["d"], arrays["inhibition"], order)
            axes["d"].set_title("Inhibition after training")


def _headline(scores: Mapping[str, float]) -> str:
    for name, value in scores.items():
        if f"{name}_before" in scores:
            return f": {name} {value:.2f} ({scores[f'{name}_before']:.2f} before training)"
    return ""
