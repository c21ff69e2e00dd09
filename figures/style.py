"""The look that all figures share. None touches pyplot, so a user's own plots are left alone."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import matplotlib
from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#D55E00", "#009E73", "#0072B2", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442")
CONTROL = "#808080"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def literal(text: str) -> str:
    """Users' text, which Matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def enlarge_text(width: float) -> None:
    """Within `new_figure`: 11 points or more, if a figure `width` inches wide is shown at 11."""
    matplotlib.rc("font", size=width)
    matplotlib.rc("legend", fontsize=width)
    matplotlib.rc("axes", labelsize=1.05 * width, titlesize=1.1 * width)
    matplotlib.rc("figure", titlesize=1.3 * width)


@contextlib.contextmanager
def new_figure(width: float, height: float, *paths: Path | BinaryIO) -> Iterator[Figure]:
    """Draw on the figure inside the context; it is saved to each path at the end."""
    with matplotlib.rc_context(
        {
            "font.size": 9,
            "axes.titlesize": 9.5,
            "axes.titlelocation": "left",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "legend.frameon": False,
            "legend.fontsize": 8,
            "svg.fonttype": "none",  # text stays editable
            "pdf.fonttype": 42,
        }
    ):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        for path in paths:
            figure.savefig(path, dpi=130)
