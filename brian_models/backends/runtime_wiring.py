"""Connections, delays and the inputs' own spikes on NumPy, as `cpp/wiring.h` has them in C++."""

import functools
import types
from collections.abc import Iterator
from typing import Any

import brian2
import numpy as np
from numpy.typing import NDArray

from brian_models.backends.runtime_links import LinkWritingCodeObject
from brian_models.dense.runtime import InTurnCodeObject
from brian_models.engine.blueprint import INPUT
from brian_models.engine.job import Arrays
from brian_models.engine.network import Circuit
from brian_models.engine.wiring import MAX_DELAY_STEPS, MAX_SPIKES_AT_ONCE
from brian_models.errors import InputError


def connect(circuit: Circuit, initial: Arrays) -> None:
    for name, group in circuit.groups.items():
        if isinstance(group, brian2.NeuronGroup):
            group.codeobj_class = LinkWritingCodeObject
        elif name in circuit.blueprint.wiring:
            if len(initial[f"{name}.i"]):
                group.connect(i=initial[f"{name}.i"], j=initial[f"{name}.j"], namespace={})
            else:
                group._update_synapse_numbers(0)
            group.codeobj_class = InTurnCodeObject
    for pathway, counts in circuit.counted_pathways():
        pathway.run = functools.partial(_run_counted, pathway, counts.get_value())


def settle_delays(circuit: Circuit) -> None:
    """A delay halfway between two steps goes to the later, whatever its rounding error."""
    for name, (variable, dt) in circuit.delays().items():
        delays = variable.get_value()
        steps = delays.astype(np.float64) / dt
        for delay in delays[~((steps >= 0) & (steps <= MAX_DELAY_STEPS + 0.25))][:1]:
            raise InputError(
                f"{name} must be from 0 to {MAX_DELAY_STEPS * dt:g} s ({MAX_DELAY_STEPS:,} steps), "
                f"and one is {delay:g} s."
            )
        is_tie = np.abs(steps % 1 - 0.5) < 1e-6 * (1 + steps)
        delays[is_tie] = np.ceil(steps[is_tie]) * dt


def _run_counted(pathway: Any, counts: NDArray[Any]) -> None:
    """Brian2's own list of spikes has room for each neuron only once."""
    inputs = np.flatnonzero(counts).astype(np.int32)
    if len(inputs):
        own = counts[inputs]
        if not ((own > 0) & (own <= MAX_SPIKES_AT_ONCE) & (own % 1 == 0)).all():
            raise InputError(
                f"The inputs drive synapses at spikes, so {INPUT} must be a whole number from 0 to "
                f"{MAX_SPIKES_AT_ONCE:,}. For levels, write an [inputs: threshold] section."
            )
        pathway.queue.push(np.repeat(inputs, own.astype(int)))
    for piece in _without_repeats(pathway.queue.peek()):
        queue = types.SimpleNamespace(peek=piece.copy, advance=lambda: None)
        pathway.code_objects[1](_queue=queue)
    pathway.queue.advance()


def _without_repeats(due: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """In their order, in pieces: NumPy would update a synapse once, however often it is listed."""
    while len(due):
        is_first = np.zeros(len(due) + 1, bool)
        is_first[np.unique(due, return_index=True)[1]] = True
        piece, due = np.split(due, [is_first.argmin()])
        yield piece
