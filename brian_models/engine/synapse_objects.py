"""Brian2's side of sparse synapses and of delays."""

from typing import Any

import brian2

from brian_models.engine.pathways import DELAY


def unconnected(source: Any, target: Any, model: Any, blocks: int, **arguments: Any) -> Any:
    """Sparse synapses, to which the backend gives a job's pairs."""
    synapses = brian2.Synapses(source, target, model, **arguments)
    synapses.connect(False)
    return synapses


def add_delay(synapses: Any, connected: int) -> None:
    """Brian2 keeps it with `on_pre`, where the text could neither set nor read it."""
    if hasattr(synapses, "pre"):
        synapses.variables.add_reference(DELAY, synapses.pre, DELAY, index="_idx")
        return
    synapses.variables.add_dynamic_array(DELAY, 0, brian2.second.dim, constant=True)
    synapses.register_variable(synapses.variables[DELAY])
    synapses.variables[DELAY].resize(connected)
