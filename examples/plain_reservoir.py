"""reservoir-one-chunk: Two reservoirs teach each other a chunk among random letters (thesis Fig.
3.1).
Run it as: python plain_reservoir.py [SECONDS [TEST_SECONDS]]"""

# fmt: off
import sys
from pathlib import Path

import brian2 as b2
import matplotlib.pyplot as plt
import numpy as np
from brian2 import Hz, ms, second
from brian2.core.functions import timestep

# ---- Parameters
duration = float(sys.argv[1])*second if sys.argv[1:] else 500*second
test_duration = float(sys.argv[2])*second if sys.argv[2:] else 20*second
seed, time_step = 0, 1*ms
modules = 2               # number of reservoirs (paper)
N_G = 300                 # neurons in a reservoir (paper)
n = 300                   # neurons of a reservoir that are read out (paper)
K = 1                     # read-outs of a reservoir (paper)
N_in = 26                 # input neurons (paper)
tau = 10*ms               # time constant (paper)
g_G = 1.5                 # recurrent gain (paper)
g_in = 1.0                # input gain (paper)
g_fb = 1.0                # feedback gain (paper)
sigma = 0.3               # noise (paper)
p = 1.0                   # connection probability in a reservoir (paper)
q = 0.0                   # connection probability between them (paper)
w_initial = 1.0           # scale of the initial read-out weights (paper)
window = 15*second        # span of the running mean and SD (paper)
beta = 3.0                # softness of the teaching signal (paper)
gamma = 0.5               # competition between read-outs (paper)
alpha = 100.0             # RLS regularisation: P starts at I/alpha (paper)
forgetting = 0*Hz         # rate at which RLS forgets (paper)
between_min = 5           # fewest random symbols between chunks (paper)
between_max = 8           # most random symbols between chunks (paper)
letter_length = 50*ms     # how long a symbol is shown (authors' code)
letter_height = 2.0       # level that a symbol's input rises to (authors' code)
letter_tau = 10*ms        # time constant of its rise and fall (authors' code)
b2.BrianLogger.suppress_name("resolution_conflict")  # a group's own names win
b2.defaultclock.dt = time_step
b2.seed(seed)
def steps_in(span):
    return round(float(span/time_step))

# ---- Stimulus
symbols = "abcdefghijklmnopqrstuvwxyz"
words = ["abcd"]
fillers = "efghijklmnopqrstuvwxyz"

def sequence(order):
    while True:
        for _ in range(order.integers(between_min, between_max + 1)):
            yield symbols.index(fillers[order.integers(len(fillers))]), -1
        word = words[order.integers(len(words))]
        yield from ((symbols.index(own), list(dict.fromkeys(words)).index(word)) for own in word)

# An input rises during its symbol and falls during the next. The table has each pair of symbols.
length, own_input = steps_in(letter_length), np.eye(len(symbols), N_in)
fall = letter_height*np.exp(-np.arange(length)[:, None]*float(time_step/letter_tau))
table = np.concatenate([np.where(new, letter_height - fall, fall*old)
                        for old in [0, *own_input] for new in own_input])

def clips(draw):  # each one's steps, label, first and last row in the table, and spikes
    previous = -1
    for symbol, chunk in sequence(np.random.default_rng([seed, draw])):
        first, previous = ((previous + 1)*len(symbols) + symbol)*length, symbol
        yield length, chunk, first, first + length - 1, None

# The playlist. A phase has a name, a length, whether it trains, and a draw of clips.
phases = [("before", test_duration, False, 3632233996), ("training", duration, True, 3574762127),
          ("test", test_duration, False, 3632233996)]
cues, now = [], 0
for _, span, is_training, draw in phases:
    end, stream = now + steps_in(span), clips(draw)
    while now < end:
        steps, chunk, first, last, _ = next(stream)
        cues.append((now, min(now + steps, end), first, last, is_training, chunk))
        now = cues[-1][1]
cues = np.array(cues)
starts_at, ends_at, first_row, last_row, trains, label_of = (
    b2.TimedArray(1.0*column, dt=time_step) for column in cues.T)
protocol = b2.NeuronGroup(1, "\n".join(f"{name} : 1 (shared)" for name in
                                       ["cue", "table_row", "training", "trained_steps", "label"]))
play = [protocol.run_regularly("""
    cue += int(t_in_timesteps >= ends_at(cue*dt))
    table_row = clip(first_row(cue*dt) + t_in_timesteps - starts_at(cue*dt), 0, last_row(cue*dt))
    trained_steps += training
    training = trains(cue*dt)
    label = label_of(cue*dt)""")]

# ---- Equations and network
b2.prefs.codegen.target = "auto" if now > 60_000 else "numpy"  # Cython is slow to start
def all_to_all(source, target, model, blocks=1, **options):  # within each pair of matching blocks
    synapses, columns = b2.Synapses(source, target, model, **options), len(source)//blocks
    synapses.connect(i=f"k_ + j//{len(target)//blocks}*{columns} for k_ in range({columns})")
    return synapses  # in the order of a matrix, with a row for each target

every_2_steps = b2.Clock(2*time_step)
inputs = b2.NeuronGroup(N_in, "X : 1")
# As in the authors' program, the noise is not divided by tau.
reservoir = b2.NeuronGroup(modules*N_G, """
    dx/dt = (-x + g_G*recurrent + g_fb*fed_back + g_in*external)/tau + sigma*xi/sqrt(ms) : 1
    r : 1
    recurrent : 1
    fed_back : 1
    own_input : integer (constant)
    external : 1""", method="euler")
taps = b2.NeuronGroup(modules*n, """
    module : integer (constant)
    neuron : integer (constant)
    r : 1
    tapped : 1 (linked)""", clock=every_2_steps)
outputs = b2.NeuronGroup(modules*K, """
    z : 1
    f : 1                                 # the teaching signal
    learning : 1 (shared)
    z_hat : 1
    partner : 1                           # z_hat of the other module's matching read-out
    rivals : 1                            # the sum of y over its other read-outs
    seen : 1 (shared)
    window_step : integer (shared)
    slot : integer
    oldest : 1 (linked)
    total : 1
    squares : 1
    y = z_hat : 1""")
# The ring buffer of a sliding window: each step swaps one value in two running sums
history = b2.NeuronGroup((modules*K)*timestep(window, time_step), "past : 1")
taps.tapped = b2.linked_var(reservoir, "r", index="neuron")
outputs.oldest = b2.linked_var(history, "past", index="slot")
outputs.variables["slot"].unique = True  # no two write to one
rls = all_to_all(taps, taps, "P : 1", blocks=modules, clock=every_2_steps)
input_weights = all_to_all(inputs, reservoir, """
    J_in : 1 (constant)
    external_post = J_in*X_pre : 1 (summed)""")
recurrence = all_to_all(reservoir, reservoir, """
    J : 1 (constant)
    recurrent_post = J*r_pre : 1 (summed)""", blocks=modules)
feedback = all_to_all(outputs, reservoir, """
    J_fb : 1 (constant)
    fed_back_post = J_fb*z_pre : 1 (summed)""", blocks=modules)
readout = all_to_all(taps, outputs, """
    w : 1
    z_post = w*r_pre : 1 (summed)""", blocks=modules)
teaching = all_to_all(outputs, outputs, """
    agrees : 1 (constant)
    competes : 1 (constant)
    partner_post = agrees*z_hat_pre : 1 (summed)
    rivals_post = competes*y_pre : 1 (summed)""")
outputs.variables.add_reference("training", protocol)
outputs.variables.add_reference("trained_steps", protocol)
from_table = b2.TimedArray(table, dt=time_step)
inputs.variables.add_reference("table_row", protocol)
play.append(inputs.run_regularly("X = from_table(table_row*dt, i)"))

# ---- Starting values
taps.module = "i//int(n)"
taps.neuron = "module*(int(modules*N_G)//int(modules)) + i%int(n)"
reservoir.x = "0.5*randn()"
reservoir.r = "tanh(x)"
reservoir.own_input = "int(rand()*N_in)"
input_weights.J_in = "int(i == own_input_post and i < N_in)*randn()"
recurrence.J = "q + (p - q)*int(i//int(N_G) == j//int(N_G))"  # the chance of a connection
recurrence.J = "int(rand() < J)"
recurrence.J = "J*randn()/sqrt((p + q*(modules - 1))*N_G)"
feedback.J_fb = "2*rand() - 1"
readout.w = "w_initial*randn()/sqrt(n)"
outputs.z = "0.5*randn()"
teaching.agrees = "int(i//int(K) != j//int(K) and i%int(K) == j%int(K))"
teaching.competes = "int(i//int(K) != j//int(K)) - agrees"
rls.P = "int(i == j)/alpha"

# ---- Learning: recursive least squares, as a network operation
def by_module(values, *shape):  # the very array behind a variable, in SI units
    return values.variable.get_value().reshape(shape)
rls_arrays = [by_module(rls.P, modules, -1, len(rls.source)//modules),
              by_module(readout.w, modules, -1, len(rls.source)//modules),
              by_module(taps.r, modules, -1), by_module(outputs.z, modules, -1, 1),
              by_module(outputs.f, modules, -1, 1), modules*[outputs.learning.variable.get_value()]]

@b2.network_operation(clock=every_2_steps)
def update_rls(*, dt=float(2*time_step), forgetting=float(forgetting), ms=float(ms)):
    for P, w, r, z_post, f_post, learning_post in zip(*rls_arrays, strict=True):  # each module
        span = dt/(2*ms)                  # an update counts for the time since the last one
        k = np.dot(P, r)
        c = learning_post*span/(1 - forgetting*dt + span*np.dot(r, k))
        error = z_post - f_post           # A.2
        w -= error*c*k                    # A.3, as c*k is the new P times r
        P[:] = (P - c*np.outer(k, k))/(1 - learning_post*forgetting*dt)  # A.4

# ---- One time step, in this order
one_step = [
    update_rls,
    # The reservoirs (Eqs. 3.4, 3.5)
    input_weights.summed_updaters["external_post"],
    recurrence.summed_updaters["recurrent_post"],
    feedback.summed_updaters["fed_back_post"],
    reservoir.state_updater,
    reservoir.run_regularly("r = tanh(x)"),
    taps.run_regularly("r = tapped", clock=b2.defaultclock),
    # The read-outs, from the first n neurons of each module
    readout.summed_updaters["z_post"],
    outputs.run_regularly("""
        seen = clip(seen + 1, 1, timestep(window, dt))
        window_step = (window_step + 1)*int(window_step + 1 < timestep(window, dt))
        slot = window_step*N + i"""),
    # The teaching signal (Eqs. 3.1-3.3, 3.8-3.10)
    outputs.run_regularly("""
        learning = training*int(trained_steps > timestep(window, dt))
        total += z - oldest
        squares += z**2 - oldest**2
        oldest = z
        mu = total/seen
        sd = sqrt(clip(squares/seen - (total/seen)**2, 1e-24, inf))
        z_hat = (z - mu)/sd"""),
    teaching.summed_updaters["partner_post"],
    teaching.summed_updaters["rivals_post"],
    outputs.run_regularly("f = clip(tanh((partner - gamma*rivals)/beta), 0, 1)"),
]
for order, runner in enumerate(play + one_step, start=1):
    runner.when, runner.order = "groups", order

# ---- Monitors, run and plot
interval = (1 + now*len(outputs)//10**7)*time_step  # which bounds the memory
monitor = b2.StateMonitor(outputs, "z", record=True, dt=interval, when="end")
network = b2.Network(protocol, rls, inputs, input_weights, recurrence, feedback, reservoir, taps,
                     readout, outputs, history, teaching, update_rls, monitor)
network.run(now*time_step, report="text")
times, responses = monitor.t_[:], monitor.z_[:]
weights = np.array(readout.w_[:]).reshape(len(readout.target), -1)
plt.style.use("tableau-colorblind10")
figure, (top, bottom) = plt.subplots(2, figsize=(9, 7), layout="constrained")
is_late = times >= times[-1] - 3
traces = responses[::1 + (len(responses) - 1)//10, is_late]
scale = 1.1*np.ptp(traces) or 1
top.plot(times[is_late], (traces - traces.min()).T/scale + np.arange(len(traces)), "k", lw=0.8)
for start, stop, *_, chunk in cues[(cues[:, 5] >= 0) & (cues[:, 1] > now - steps_in(3*second))]:
    top.axvspan(start*float(time_step), stop*float(time_step), color=f"C{chunk}", alpha=0.3, lw=0)
top.set(xlabel="Time (s)", xlim=times[is_late][[0, -1]], title="The end; chunks are shaded",
        ylabel=f"outputs.z, a neuron in each row of {scale:.2g}")
figure.colorbar(bottom.matshow(weights, aspect="auto", cmap="cividis"), label="readout.w")
bottom.set(xlabel="Source neuron", ylabel="Target neuron", title="Weights at the end")
pictures = (f"{Path(__file__).stem}{f'-{k}'*(k > 1)}.png" for k in range(1, 10**6))
figure.savefig(next(name for name in pictures if not Path(name).exists()))  # none is replaced
plt.show()
# Written by selfteach export: 074439087478f87b297a262665fb933b
