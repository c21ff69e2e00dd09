"""Time and peak memory of 20,000 × 20,000 neurons at p = 0.001, with delays."""

import resource
import time

import selfteach

CELLS = """
[cells: NeuronGroup(20000)]
dv/dt = (1.05 - v)/(20*ms) : 1
[cells: initially]
v = rand()
[cells: threshold]
v > 1
[ee: Synapses(cells, cells, p=0.001, condition='i != j')]
w : 1
[ee: initially]
w = 0.01*randn()
delay = 1*ms + 4*ms*rand()
[ee: on_pre]
v_post += w
[cells: reset]
v = 0
"""
SMALL = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "10s", "test_duration": "600ms"}

if __name__ == "__main__":
    text = selfteach.equations("mril") + CELLS
    for seed in (1000, 1001):  # the first may have to compile
        started = time.perf_counter()
        run = selfteach.run("assemblies", equations=text, settings=SMALL, seed=seed, progress=False)
        (trial,) = run.trials
        print(
            f"{len(trial.arrays['ee.i']):,} synapses, {trial.steps:,} steps: "
            f"{time.perf_counter() - started:.1f} s, {trial.simulate_seconds:.1f} s simulating"
        )
    # The program's peak can be told from the compiler's only once the build is cached.
    for name, who in [("Python", resource.RUSAGE_SELF), ("Programs", resource.RUSAGE_CHILDREN)]:
        print(f"{name}: at most {resource.getrusage(who).ru_maxrss / 1024:.0f} MB")
