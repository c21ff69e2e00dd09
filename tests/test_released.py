"""What users wrote against the first release, run as it was. Nothing in `released/` may change."""

import json
import runpy
from pathlib import Path

import pytest

RELEASED = Path(__file__).with_name("released")
PIN = runpy.run_path(str(RELEASED / "pin.py"))
VALUES = json.loads((RELEASED / "values.json").read_text("utf-8"))
# The release left these at 0 on `runtime`, and worked them out on `standalone`.
CORRECTED = ("norms.rk", "taps.k")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("released_text", [True, False], ids=["its text", "today's text"])
@pytest.mark.parametrize("case", VALUES)
def test_a_released_run_gives_the_released_arrays(case, released_text):
    found = PIN["summary"](case, released_text)
    pinned = {name: value for name, value in VALUES[case].items() if name not in CORRECTED}
    assert {name: found.get(name) for name in pinned} == pytest.approx(pinned, rel=1e-6, abs=1e-6)
