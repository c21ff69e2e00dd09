"""Draw a published figure, with text that can be read on a slide."""

from pathlib import Path
from typing import BinaryIO

import matplotlib

from selfteach.figures import published, style


def draw_figure(name: str, runs: published.Runs, *paths: Path | BinaryIO) -> None:
    module = published.find_figure(name)
    width, height = module.SIZE
    with matplotlib.rc_context(), style.new_figure(width, height, *paths) as canvas:
        style.enlarge_text(width)
        canvas.suptitle(published.titles()[name].rstrip("."), fontweight="bold")
        module.draw(canvas, runs)
