"""With `--from X --out X --overwrite`, the only copy of a network is at stake."""

from pathlib import Path

import numpy as np
import pytest
from harness import SMALL

import selfteach
from selfteach.figures import summary


def test_a_run_that_is_stopped_in_the_swap_can_be_trained_further(tmp_path, monkeypatch):
    monkeypatch.setattr(summary, "draw_summary", lambda _, path: path.write_text("picture"))
    first = selfteach.run("assemblies", settings=SMALL, out=tmp_path)
    second = selfteach.run("assemblies", start_from=first)
    third = selfteach.run("assemblies", start_from=second)
    in_place, replace = {"start_from": tmp_path, "out": tmp_path, "overwrite": True}, Path.replace

    def stopping(path, target):
        if ".selfteach" not in Path(target).parts:
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", stopping)
        selfteach.run("assemblies", **in_place)
    assert not (tmp_path / "result.json").exists()
    with pytest.warns(match="was stopped"):
        resumed = selfteach.run("assemblies", **in_place)
    assert resumed.folder == tmp_path
    np.testing.assert_array_equal(*(run.trials[0].arrays["weights"] for run in (resumed, third)))
