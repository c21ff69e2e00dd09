"""MRIL as a plain Brian2 script: python examples/plain_mril.py [SECONDS]

Only the equations and their parameters come from selfteach.
"""

import sys

import brian2 as b2
import numpy as np

import selfteach

seconds = float(sys.argv[1]) if sys.argv[1:] else 750
b2.set_device("cpp_standalone", directory=None)
b2.defaultclock.dt = 1 * b2.ms
b2.seed(0)

simpler = {"adaptation": "exponential", "istdp": "fixed"}
parts = selfteach.parts("assemblies", settings=simpler, preset="selective")
equations, statements = parts.equations, parts.statements
namespace = parts.namespace | {"training": 1}

# The input: slots of 50 ms, of which about half hold one of three patterns, and the rest noise.
rng, slots = np.random.default_rng(0), round(20 * seconds)
patterns = rng.random((3, 50, 500)) < 0.005
labels = np.where(np.arange(slots) % 2, rng.integers(3, size=slots), -1)
namespace["pattern"] = b2.TimedArray(patterns.reshape(150, 500) * 1.0, dt=1 * b2.ms)
namespace["label"] = b2.TimedArray(labels * 1.0, dt=50 * b2.ms)
spikes = """
shown = pattern((50*clip(label(t), 0, 2) + t_in_timesteps % 50)*ms, i)
X = int(label(t) >= 0)*shown + int(label(t) < 0)*int(rand() < 0.005)
"""

inputs = b2.NeuronGroup(500, equations["inputs"], method="euler")
clock = "trained_steps = t_in_timesteps : integer (shared)"
outputs = b2.NeuronGroup(10, equations["outputs"] + clock, method="euler")
feedforward = b2.Synapses(inputs, outputs, equations["feedforward"], method="euler")
lateral = b2.Synapses(outputs, outputs, equations["lateral"])
for name, synapses in [("feedforward", feedforward), ("lateral", lateral)]:
    synapses.connect()
    variable, value = statements[f"{name}.initially"][0].split(" = ")
    synapses.state(variable).set_item(slice(None), value, namespace=namespace)

one_step = [
    inputs.run_regularly(spikes + statements["inputs.run_regularly"][0]),
    inputs.state_updater,
    feedforward.summed_updaters["v_post"],
    lateral.summed_updaters["inhibition_post"],
    outputs.state_updater,
    *(outputs.run_regularly(code) for code in statements["outputs.run_regularly"]),
    feedforward.state_updater,
]
for order, runner in enumerate(one_step):
    runner.when, runner.order = "groups", order

monitor = b2.StateMonitor(outputs, "f", record=True, dt=10 * b2.ms, when="end")
b2.Network(inputs, outputs, feedforward, lateral, monitor).run(
    seconds * b2.second, namespace=namespace
)

shown = np.repeat(labels, 5) == np.arange(3)[:, None]
for when, part in [("Just after t0", slice(1500, 2500)), ("At the end", slice(-1000, None))]:
    correlations = np.corrcoef(monitor.f[:, part], shown[:, part])[:10, 10:]
    print(f"{when}, each pattern's best correlation:", correlations.max(axis=0).round(2))
