"""Watch two somata's running means, with an ordinary Brian2 monitor."""

import brian2
import matplotlib.pyplot as plt

import selfteach

with selfteach.build("assemblies", settings={"duration": "200s"}) as simulation:
    monitor = brian2.StateMonitor(simulation["outputs"], "mu", [0, 1], dt=100 * brian2.ms)
    simulation.network.add(monitor)
    trial = simulation.run()

print(trial.scores)
plt.plot(monitor.t, monitor.mu.T, label=["output 0", "output 1"])
plt.gca().set(xlabel="Time (s)", ylabel="Running mean of the somatic potential")
plt.legend()
plt.savefig("monitor.png")
