"""Find the patterns in an NWB file: python examples/nwb_recording.py [FILE.nwb]

With no file, it first writes one with a sequence in noise. It needs `pip install '.[formats]'`.
"""

import sys
from datetime import UTC, datetime

import numpy as np
import pynwb

import selfteach


def write_example(path):
    rng = np.random.default_rng(0)
    onsets = np.sort(rng.uniform(0, 240, 80))
    session = pynwb.NWBFile("simulated", "example", datetime.now(UTC))
    for unit in range(40):
        sequence = onsets + 0.01 * unit if unit < 15 else []
        session.add_unit(spike_times=np.sort([*rng.uniform(0, 240, 700), *sequence]))
    with pynwb.NWBHDF5IO(path, "w") as file:
        file.write(session)
    return path


run = selfteach.fit(
    sys.argv[1] if sys.argv[1:] else write_example("example.nwb"), out="runs/{name}"
)
arrays = run.trials[0].arrays
for number in np.unique(arrays["members"]["assembly"]):
    members = arrays["members"][arrays["members"]["assembly"] == number]
    print(f"Assembly {number}, in order:", *arrays["unit_names"][members["unit"]])
print("Open", run.folder / "report.html")
