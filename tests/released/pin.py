"""Writes values.json. Run it with the released selfteach on the path, never with a later one."""

import json
from pathlib import Path

import numpy as np

import selfteach

HERE = Path(__file__).parent
_BRIEF = {"duration": "150ms", "test_duration": "20ms", "curve_interval": "20ms"}
_MRIL = _BRIEF | {"N_in": 30, "N_out": 3, "t0": "30ms", "eta": 1e-3, "phi0": "300Hz"}
_RESERVOIR = _BRIEF | {"N_G": 12, "n": 8, "window": "30ms", "letter_length": "10ms"}
_SPIKING = _MRIL | {"rate": "50Hz"}

# Between them, these use every section of the released texts.
CASES = {
    "mril": ("assemblies", "mril", _SPIKING),
    "mril-noisy": (
        "assemblies",
        "mril",
        _SPIKING
        | {"g": 0.3, "connectivity": 0.5, "istdp": "hebbian", "conditioning": "sqrt-zscore"}
        | {"adaptation": "none", "readout": "adaptive"},
    ),
    "mril-contrast": (
        "assemblies",
        "mril",
        _SPIKING
        | {"conditioning": "contrast", "adaptation": "exponential", "istdp": "decorrelating"},
    ),
    "reservoir": ("reservoir-one-chunk", "reservoir", _RESERVOIR),
    "reservoir-joined": (
        "reservoir-three-chunks",
        "reservoir",
        _RESERVOIR
        | {"teacher": "interneurons", "q": 0.2, "input_share": 0.3, "rates": "rectified"}
        | {"forgetting": "1Hz"},
    ),
    "force": (
        "force-sines",
        "reservoir",
        {"N_G": 12, "n": 12, "duration": "150ms", "test_duration": "20ms"},
    ),
    "stdp": (
        "stdp-detector",
        "stdp",
        {"N_in": 40, "duration": "100ms", "test_duration": "100ms"},
    ),
    "experiment": (HERE / "examples/sweeps_protocol.py", "mril", _MRIL),
}


def summary(case, released_text):
    """For each array, a sum whose weights differ, so that it also sees a change of order."""
    protocol, model, settings = CASES[case]
    equations = HERE / f"equations/{model}.txt" if released_text else None
    options = {"settings": settings, "equations": equations, "backend": "runtime"}
    arrays = selfteach.run(protocol, seed=3, progress=False, **options).trials[0].arrays
    return {
        name: float(np.nansum(values.ravel() * np.cos(np.arange(values.size))))
        for name, values in arrays.items()
        if values.dtype.kind in "fi"
    }


if __name__ == "__main__":
    values = {case: summary(case, released_text=True) for case in CASES}
    (HERE / "values.json").write_text(json.dumps(values, indent=0) + "\n", "utf-8")
