"""assemblies: Ten competing neurons form an assembly for each of three spike patterns (MRIL Fig.
2).
Run it as: python plain_mril.py [SECONDS [TEST_SECONDS]]"""

# fmt: off
import shutil
import sys
import tempfile
from pathlib import Path

import brian2 as b2
import matplotlib.pyplot as plt
import numpy as np
from brian2 import Hz, ms, second
from brian2.core.functions import timestep

# ---- Parameters
duration = float(sys.argv[1])*second if sys.argv[1:] else 750*second
test_duration = float(sys.argv[2])*second if sys.argv[2:] else 20*second
seed, time_step = 0, 1*ms
N_in = 500                # input neurons (authors' code)
N_out = 10                # output neurons (authors' code)
tau = 15*ms               # membrane time constant (paper)
tau_syn = 5*ms            # synaptic time constant (paper)
e0 = 25*ms                # scale of the postsynaptic potential (paper)
g_D = 0.7/ms              # coupling of dendrite and soma (paper)
beta0 = 5.0               # gain of the response function (paper)
theta0 = 0.5              # threshold of the response function (authors' code)
phi0 = 30*Hz              # highest firing rate (authors' code)
t0 = 15*second            # span of the running mean and SD (authors' code)
eta = 1e-06               # learning rate (authors' code)
gamma = 5.0               # weight decay (authors' code)
G_max = 0.1               # initial and largest inhibitory weight (authors' code)
C_p = 0.00525             # inhibitory potentiation (paper)
C_d = 0.0105              # inhibitory depression (paper)
tau_p = 40*ms             # span of inhibitory potentiation (paper)
tau_d = 20*ms             # span of inhibitory depression (paper)
patterns = 3              # number of patterns (paper)
pattern_length = 50*ms    # length of a pattern (paper)
pattern_share = 1.0       # share of inputs in patterns (paper)
gap_min = 50*ms           # shortest gap between patterns (authors' code)
gap_max = 149*ms          # longest gap between patterns (authors' code)
rate = 5*Hz               # rate of every input, in and out of patterns (paper)
background = 0.0          # background spikes per pattern spike, N/S (paper)
has_compiler = bool(shutil.which("g++") and shutil.which("make"))
if has_compiler:
    print("Compiling to C++, which can take a minute or two.", flush=True)
    build_folder = tempfile.TemporaryDirectory()
    b2.set_device("cpp_standalone", directory=build_folder.name)
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = ["-j4"]
b2.defaultclock.dt = time_step
b2.seed(seed)
def steps_in(span):
    return round(float(span/time_step))

# ---- Stimulus
rng = np.random.default_rng([seed, 2548801427])
length, members = steps_in(pattern_length), round(pattern_share*N_in)
frozen_rate = rate/(1 + background)
frozen = [np.argwhere(rng.random((length, members)) < frozen_rate*time_step)
          for _ in range(patterns)]
# Poisson rates in a gap and in a pattern, for the inputs that are in the patterns and the others.
table = np.array([[rate/Hz, rate/Hz], [(rate - frozen_rate)/Hz, rate/Hz]])
columns = (np.arange(N_in) >= members).astype(int)

def clips(draw):  # each one's steps, label, first and last row in the table, and spikes
    order = np.random.default_rng([seed, draw])
    while True:
        yield order.integers(steps_in(gap_min), steps_in(gap_max) + 1), -1, 0, 0, frozen[0][:0]
        shown = order.integers(patterns)
        yield length, shown, 1, 1, frozen[shown]

# The playlist. A phase has a name, a length, whether it trains, and a draw of clips.
phases = [("before", test_duration, False, 3632233996), ("training", duration, True, 3574762127),
          ("test", test_duration, False, 3632233996)]
cues, spikes, now = [], [], 0
for _, span, is_training, draw in phases:
    end, stream = now + steps_in(span), clips(draw)
    while now < end:
        steps, chunk, first, last, own = next(stream)
        cues.append((now, min(now + steps, end), first, last, is_training, chunk))
        spikes.append((own[own[:, 0] < cues[-1][1] - now] + [now, 0]) @ [N_in, 1])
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
def all_to_all(source, target, model, blocks=1, **options):  # within each pair of matching blocks
    synapses, columns = b2.Synapses(source, target, model, **options), len(source)//blocks
    synapses.connect(i=f"k_ + j//{len(target)//blocks}*{columns} for k_ in range({columns})")
    return synapses  # in the order of a matrix, with a row for each target

inputs = b2.NeuronGroup(N_in, """
    X : 1                                 # spikes that arrive in this step
    dI/dt = -I/tau_syn : 1/second**2
    dpsp/dt = -psp/tau + e0*I : 1         # the paper's e, a name that Brian2 reserves
    x = psp : 1                           # what the dendrite receives
    table_column : integer (constant)""", method="euler")
outputs = b2.NeuronGroup(N_out, """
    du/dt = -u/tau + g_D*(v - u) - inhibition : 1
    v : 1
    inhibition : Hz
    mu : 1                                # running mean of u
    sigma : 1                             # running SD of u
    beta : 1                              # gain
    theta : 1                             # threshold
    f : 1                                 # somatic rate, as a fraction of phi0
    d : 1                                 # the dendrite's prediction of f
    alpha = g_D/(g_D + 1/tau) : 1 (shared)
    learning : 1 (shared)                 # 1 in training, once t0 has passed
    seen : 1 (shared)
    window_step : integer (shared)
    slot : integer
    oldest : 1 (linked)
    total : 1
    squares : 1""", method="euler", threshold="rand() < f*phi0*dt", reset="")
# The ring buffer of a sliding window: each step swaps one value in two running sums
history = b2.NeuronGroup(N_out*timestep(t0, time_step), "past : 1")
outputs.oldest = b2.linked_var(history, "past", index="slot")
outputs.variables["slot"].unique = True  # no two write to one
feedforward = all_to_all(inputs, outputs, """
    v_post = w*x_pre : 1 (summed)
    psi = beta0*(1 - d_post) : 1
    dw/dt = learning_post*eta*(psi*(f_post - d_post)*x_pre - gamma*w)/ms : 1 (clock-driven)
    """, method="euler")
lateral_on_pre = """
    G = clip(G + step_size*(C_p*fired_p - C_d*fired_d), 0, G_max)
    sent_p += 1
    sent_d += 1"""
lateral_on_post = """
    G = clip(G + step_size*(C_p*sent_p - C_d*sent_d), 0, G_max)
    fired_p += 1
    fired_d += 1"""
lateral = all_to_all(outputs, outputs, """
    G : 1
    inhibition_post = G*f_pre/ms : Hz (summed)
    dsent_p/dt = -sent_p/tau_p : 1 (event-driven)
    dsent_d/dt = -sent_d/tau_d : 1 (event-driven)
    dfired_p/dt = -fired_p/tau_p : 1 (event-driven)
    dfired_d/dt = -fired_d/tau_d : 1 (event-driven)
    step_size = learning_post*G_max*int(i != j) : 1
    """, on_pre=lateral_on_pre, on_post=lateral_on_post)
outputs.variables.add_reference("training", protocol)
outputs.variables.add_reference("trained_steps", protocol)
from_table = b2.TimedArray(table, dt=time_step)
inputs.variables.add_reference("table_row", protocol)
inputs.table_column = columns
play.append(inputs.run_regularly("X = int(rand() < from_table(table_row*dt, table_column)*Hz*dt)"))
# A generator's neuron fires once in a step, so an input's further spikes come from copies of it.
spikes = np.sort(np.concatenate(spikes))
spike_steps, senders = np.divmod(spikes, len(inputs))
senders += len(inputs)*(np.arange(len(spikes)) - spikes.searchsorted(spikes))
generator = b2.SpikeGeneratorGroup(senders.max(initial=0) + 1, senders, spike_steps*time_step)
arrival = b2.Synapses(generator, inputs, on_pre="X_post += 1")
arrival.connect(j="i % N_post")
play += [generator, arrival.pre]

# ---- Starting values
feedforward.w = "randn()/sqrt(N_pre)"
lateral.G = "G_max*int(i != j)"

# ---- One time step, in this order
one_step = [
    # Inputs: synaptic current and postsynaptic potential (Eqs. 9, 10)
    inputs.run_regularly("I += X/(tau*tau_syn)"),
    inputs.state_updater,
    # Dendrite, lateral inhibition and soma (Eqs. 1, 2)
    feedforward.summed_updaters["v_post"],
    lateral.summed_updaters["inhibition_post"],
    outputs.state_updater,
    # The soma's gain and threshold follow its recent potential (Eqs. 3-7)
    outputs.run_regularly("learning = training*int(trained_steps > timestep(t0, dt))"),
    outputs.run_regularly("""
        seen = clip(seen + 1, 1, timestep(t0, dt))
        window_step = (window_step + 1)*int(window_step + 1 < timestep(t0, dt))
        slot = window_step*N + i"""),
    outputs.run_regularly("""
        total += u - oldest
        squares += u**2 - oldest**2
        oldest = u
        mu = total/seen
        sigma = sqrt(clip(squares/seen - (total/seen)**2, 1e-24, inf))"""),
    outputs.run_regularly("""
        beta = beta0/sigma
        theta = mu + sigma*theta0"""),
    # As in the authors' program, gain and threshold are fixed during tests.
    outputs.run_regularly("""
        beta = training*beta + (1 - training)*beta0
        theta = training*theta + (1 - training)*theta0"""),
    # awake: the soma is silent for the first t0 of training
    outputs.run_regularly("""
        awake = learning + (1 - training)
        f = awake/(1 + exp(beta*(theta - u)))
        d = 1/(1 + exp(beta0*(theta0 - alpha*v)))"""),
    # The MRIL rule, with weight decay (Eq. 16)
    feedforward.state_updater,
    # Poisson spikes and inhibitory STDP, over all pairs of spikes (Eq. 19)
    outputs.thresholder["spike"],
    lateral.pre,
    lateral.post,
]
for order, runner in enumerate(play + one_step, start=1):
    runner.when, runner.order = "groups", order

# ---- Monitors, run and plot
interval = (1 + now*len(outputs)//10**7)*time_step  # which bounds the memory
monitor = b2.StateMonitor(outputs, "f", record=True, dt=interval, when="end")
network = b2.Network(protocol, generator, arrival, inputs, feedforward, lateral, outputs, history,
                     monitor)
network.run(now*time_step, report="text")
times, responses = monitor.t_[:], monitor.f_[:]
weights = np.array(feedforward.w_[:]).reshape(len(feedforward.target), -1)
plt.style.use("tableau-colorblind10")
figure, (top, bottom) = plt.subplots(2, figsize=(9, 7), layout="constrained")
is_late = times >= times[-1] - 3
traces = responses[::1 + (len(responses) - 1)//10, is_late]
scale = 1.1*np.ptp(traces) or 1
top.plot(times[is_late], (traces - traces.min()).T/scale + np.arange(len(traces)), "k", lw=0.8)
for start, stop, *_, chunk in cues[(cues[:, 5] >= 0) & (cues[:, 1] > now - steps_in(3*second))]:
    top.axvspan(start*float(time_step), stop*float(time_step), color=f"C{chunk}", alpha=0.3, lw=0)
top.set(xlabel="Time (s)", xlim=times[is_late][[0, -1]], title="The end; chunks are shaded",
        ylabel=f"outputs.f, a neuron in each row of {scale:.2g}")
figure.colorbar(bottom.matshow(weights, aspect="auto", cmap="cividis"), label="feedforward.w")
bottom.set(xlabel="Source neuron", ylabel="Target neuron", title="Weights at the end")
pictures = (f"{Path(__file__).stem}{f'-{k}'*(k > 1)}.png" for k in range(1, 10**6))
figure.savefig(next(name for name in pictures if not Path(name).exists()))  # none is replaced
plt.show()
# Written by selfteach export: eb8c9758115853568c5476e165f19933
