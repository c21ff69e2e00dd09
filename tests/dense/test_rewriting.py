"""A rewrite of generated C++ that misses is an error."""

import pytest

from brian_models.backends import device
from brian_models.backends.project import open_project
from brian_models.dense.rewriting import rewritten
from brian_models.engine import equation_text
from brian_models.engine.blueprint import draw_blueprint

TEXT = "[inputs: NeuronGroup(2)]\nX : 1\ndv/dt = (X - v)/ms : 1\n[inputs: initially]\nv = rand()"


def test_only_lines_that_need_it_must_match():
    assert rewritten("a[0];\nb;", r"a\[0\]", "c", needed_if="a") == "c;\nb;"
    with pytest.raises(RuntimeError, match=r"does not know: a\.at\(0\);"):
        rewritten("a[0];\na.at(0);", r"a\[0\]", "c", needed_if="a")


@pytest.mark.parametrize("pattern", ["_BRIANS_GENERATOR", "_PARAMETER"])
def test_a_project_is_not_written_if_brian_s_code_has_changed(tmp_path, monkeypatch, pattern):
    values = {"dt": 1e-3, "precision": "single"}
    blueprint = draw_blueprint(equation_text.parse(TEXT, "text").sections, values, {})
    monkeypatch.setattr(device, pattern, "what an older Brian2 wrote")
    with pytest.raises(RuntimeError, match="does not know"), open_project(blueprint) as project:
        project.write(tmp_path)
