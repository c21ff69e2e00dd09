"""Every published figure is drawn, and its claims computed, from tiny runs of its protocols."""

import itertools
import re

import numpy as np
import pytest
from matplotlib.text import Text
from tiny import tiny

import selfteach
from selfteach.figures import published
from selfteach.figures.panels import LETTER
from selfteach.figures.replication.departures import departures_of, in_words


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """One folder, so that figures share their trials."""
    return tmp_path_factory.mktemp("figures")


def has_data(axes):
    values = [line.get_xydata() for line in axes.lines if line.get_transform() is axes.transData]
    values += [image.get_array() for image in axes.images]
    values += [own.get_offsets() for own in axes.collections]
    values += [patch.get_verts() for patch in axes.patches]
    return any(np.isfinite(np.ma.filled(own, np.nan)).any() for own in values)


def faults(axes):
    if not has_data(axes):
        yield "no data"
    for axis in (axes.xaxis, axes.yaxis):
        is_numbered = any(
            re.fullmatch(r"[−\d.]+|\$.*", label.get_text()) for label in axis.get_ticklabels()
        )
        if axes.axison and is_numbered and not axis.get_label_text():
            yield f"no label on {axis.axis_name}"


def faults_of_text(figure):
    for text in figure.findobj(Text):
        words = re.sub(r"\$.*?\$", "", text.get_text())
        if text.get_visible() and text.get_text().strip():
            if text.get_fontsize() < 0.99 * figure.get_figwidth():  # 11 points at 11 inches
                yield f"'{words}' is too small for a slide"
            if re.search(r"\w_\w", words):
                yield f"'{words}' has a name from the code"
            if re.match(r"[A-Za-z](, [A-Za-z])*  ", words):
                yield f"'{words}' has a letter that `panels.letter` did not write"


def faults_of_letters(figure, caption):
    """In the alphabet's order, each letter is to the right of the last, or below it."""
    marks = [text for text in figure.findobj(Text) if text.get_gid() == LETTER]
    marks.sort(key=lambda text: text.get_text())
    for first, second in itertools.pairwise(marks):
        a, b = (text.axes.get_window_extent() for text in (first, second))
        if first.get_text() == second.get_text():
            yield f"{first.get_text()} is there twice"
        elif b.x0 < a.x1 - 1 and b.y1 > a.y0 + 1:
            yield f"{second.get_text()} comes before {first.get_text()}"
    described = " ".join(re.findall(r"\*\*(.*?)\*\*", caption))
    yield from (
        f"{m.get_text()} is not in the caption" for m in marks if m.get_text() not in described
    )


@pytest.mark.parametrize("name", selfteach.list_figures())
def test_the_figure_is_drawn_and_judged(name, out, drawn, monkeypatch):
    module = published.find_figure(name)
    needs = {key: tiny(need) for key, need in module.needs(True).items()}
    monkeypatch.setattr(module, "needs", lambda paper: needs)
    result = selfteach.figure(name, out=out, jobs=1, progress=False)

    (figure,) = drawn
    panels = list(enumerate(figure.axes))
    assert panels
    assert not [(i, axes.get_title("left"), f) for i, axes in panels for f in faults(axes)]
    assert result.claims
    page = result.files[-1].read_text("utf-8")
    for _, claim in result.claims:
        assert claim.checks or claim.method_only
        assert all(isinstance(held, bool | np.bool_ | None) for held in claim.checks.values())
        assert re.search(r"\d", claim.ours) and claim.control
        assert claim.statement in page and claim.verdict in page
    assert not [*faults_of_text(figure), *faults_of_letters(figure, module.CAPTION)]
    for _, claim in result.claims:
        assert claim.place and claim.published
        assert claim.method_only or in_words(departures_of(claim, ""))
        assert not claim.central or (claim.grounds.topic and claim.grounds.time_step)
