"""Every published figure is drawn, and its claims computed, from tiny runs of its protocols."""

import re

import numpy as np
import pytest
from tiny import tiny

import selfteach
from selfteach.figures import published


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
