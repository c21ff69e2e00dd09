"""Draw a published figure, with text that can be read on a slide."""

import textwrap
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from selfteach.figures import published, style

_MOST_LINES = 3


def draw_figure(name: str, runs: published.Runs, *paths: Path | BinaryIO) -> None:
    module = published.find_figure(name)
    width, height = module.SIZE
    with matplotlib.rc_context(), style.new_figure(width, height, *paths) as canvas:
        style.enlarge_text(width)
        canvas.set_layout_engine(WrappingLayout())
        canvas.suptitle(published.titles()[name].rstrip("."), fontweight="bold", wrap=True)
        module.draw(canvas, runs)


class WrappingLayout(ConstrainedLayoutEngine):
    """Breaks the titles and axis labels that would run into the next panel, or off the figure."""

    def execute(self, fig: Figure) -> Any:
        super().execute(fig)
        if sum(_wrap_labels(axes, fig) for axes in fig.axes):
            super().execute(fig)


def _wrap_labels(axes: Axes, figure: Figure) -> int:
    box, em = axes.get_window_extent(), matplotlib.rcParams["font.size"] * figure.dpi / 72
    others = [other.get_window_extent() for other in figure.axes if other.get_title("left")]
    neighbours = [own.x0 for own in others if own.x0 >= box.x1 and abs(own.y1 - box.y1) < 4 * em]
    room = min([figure.bbox.x1 - em / 2, *(x - 2.5 * em for x in neighbours)]) - box.x0
    title = axes.get_title("left")
    titles = [
        own for own in axes.get_children() if isinstance(own, Text) and own.get_text() == title
    ]
    limits = [(own, room) for own in titles if title.strip()]
    limits += [(axes.xaxis.label, box.width + 3 * em), (axes.yaxis.label, box.height + 3 * em)]
    return sum(_wrap(text, limit) for text, limit in limits)


def _wrap(text: Text, room: float) -> bool:
    def length() -> float:
        box = text.get_window_extent()
        return box.height if text.get_rotation() == 90 else box.width

    if "$" in (words := text.get_text()) or length() <= room:
        return False
    for columns in range(len(words), 0, -1):
        lines = textwrap.wrap(words, columns, break_long_words=False, break_on_hyphens=False)
        if len(lines) > _MOST_LINES:
            break
        text.set_text("\n".join(lines))
        if length() <= room:
            break
    return text.get_text() != words
