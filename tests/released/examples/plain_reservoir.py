"""The dual reservoir as a plain Brian2 script: python examples/plain_reservoir.py [SECONDS]

Only the equations, their parameters and the dense synapses come from selfteach.
"""

import sys

import brian2 as b2
import numpy as np

import selfteach
from brian_models.dense import DenseSynapses

seconds = float(sys.argv[1]) if sys.argv[1:] else 200
b2.set_device("cpp_standalone", directory=None)
b2.defaultclock.dt = 1 * b2.ms
b2.seed(0)

parts = selfteach.parts("reservoir-one-chunk", preset="dependable")
equations, statements = parts.equations, parts.statements
namespace = parts.namespace | {"training": 1}
slow = b2.Clock(2 * b2.ms)  # of recursive least squares

# The input: letters of 50 ms. The chunk 0, 1, 2, 3 stands between 5 to 8 random ones.
rng, letters = np.random.default_rng(0), []
while len(letters) < 20 * seconds:
    letters += [0, 1, 2, 3, *rng.integers(4, 26, rng.integers(5, 9))]
namespace["letter"] = b2.TimedArray(np.array(letters, float), dt=50 * b2.ms)

# Each group holds both modules, and `blocks=2` keeps them apart.
clock = "trained_steps = t_in_timesteps : integer (shared)"
inputs = b2.NeuronGroup(26, "dX/dt = (2*int(letter(t) == i) - X)/(10*ms) : 1", method="euler")
groups = {
    "reservoir": b2.NeuronGroup(600, equations["reservoir"], method="euler"),
    "taps": b2.NeuronGroup(600, equations["taps"], clock=slow),
    "norms": b2.NeuronGroup(2, equations["norms"], clock=slow),
    "outputs": b2.NeuronGroup(2, equations["outputs"] + clock),
    "history": b2.NeuronGroup(2 * 15_000, equations["history"]),
}
reservoir, taps, norms, outputs, history = groups.values()
taps.tapped = b2.linked_var(reservoir, "r", index="neuron")
taps.rk = b2.linked_var(norms, "rk", index="module")
taps.active = b2.linked_var(outputs, "learning")
outputs.oldest = b2.linked_var(history, "past", index="slot")
outputs.variables["slot"].unique = True  # no two read-outs share one
for name, source, target, blocks in [
    ("rls", taps, taps, 2),
    ("projection", taps, norms, 2),
    ("input_weights", inputs, reservoir, 1),
    ("recurrence", reservoir, reservoir, 2),
    ("feedback", outputs, reservoir, 2),
    ("readout", taps, outputs, 2),
    ("teaching", outputs, outputs, 1),
]:
    groups[name] = DenseSynapses(source, target, equations[name], blocks=blocks)

for name, group in groups.items():
    for line in "\n".join(statements.get(f"{name}.initially", [])).splitlines():
        variable, value = line.split(" = ")
        group.state(variable).set_item(slice(None), value, namespace=namespace)


def sums(*names):
    return [runner for name in names for runner in groups[name].summed_updaters.values()]


def run(name, block, clock=None):
    return groups[name].run_regularly(statements[f"{name}.run_regularly"][block], clock=clock)


one_step = [
    inputs.state_updater,
    *sums("rls", "projection"),
    *(run(name, 0, slow) for name in ("taps", "rls", "readout")),
    *sums("input_weights", "recurrence", "feedback"),
    reservoir.state_updater,
    run("reservoir", 0),
    run("taps", 1, b2.defaultclock),
    *sums("readout"),
    run("outputs", 0),
    run("outputs", 1),
    *sums("teaching"),
    run("outputs", 2),
]
for order, runner in enumerate(one_step):
    runner.when, runner.order = "groups", order

monitor = b2.StateMonitor(outputs, "z", record=True, dt=10 * b2.ms, when="end")
b2.Network(inputs, *groups.values(), monitor).run(seconds * b2.second, namespace=namespace)

in_chunk = np.repeat(letters, 5)[: len(monitor.t)] < 4
for when, part in [("Before learning", slice(1000)), ("At the end", slice(-1000, None))]:
    correlations = np.corrcoef(monitor.z[:, part], in_chunk[part])[:2, 2]
    print(f"{when}, the read-outs' correlation with the chunk:", correlations.round(2))
