"""Recursive least squares as a Brian2 network operation, for the `runtime` backend.

It does with BLAS what the RLS sections of `equations/reservoir.txt` do. To use your own,
set `simulation.network["rls_operation"].active = False` and add another.
"""

from collections.abc import Iterable

import brian2
import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas

from brian_models import equation_text
from brian_models.equation_text import Section
from brian_models.network import Circuit

Array = NDArray[np.floating]


def rls_step(P: Array, weights: Array, rates: Array, errors: Array, memory: float = 1) -> None:
    """Update one module's `P`, and its read-outs × neurons `weights`, in place."""
    k = P @ rates
    c = 1 / (memory + rates @ k)
    blas.get_blas_funcs("ger", (P,))(-c, k, k, a=P.T, overwrite_a=True)  # in Fortran order
    if memory != 1:
        P[:] = (P + P.T) / (2 * memory)  # forgetting would blow up any asymmetry from rounding
    weights -= np.outer(c * errors, k)


def replace_rls_equations(circuit: Circuit, published_text: str) -> None:
    """Unless the user's text changes RLS, in which case it is their text that must run."""
    published = _rls_sections(equation_text.parse(published_text, "").sections)
    ours = _rls_sections(circuit.blueprint.sections)
    if ours != published:
        return
    clock = circuit.groups["rls"].clock
    for runner in circuit.network.sorted_objects:
        if runner.clock is clock and isinstance(runner, brian2.groups.group.CodeRunner):
            runner.active = False
    modules, size = circuit.blueprint.shapes["norms"][0], circuit.blueprint.shapes["rls"][1]

    def array(name: str, *shape: int) -> Array:
        return circuit.find(name).variable.get_value().reshape(shape)

    P, weights = array("rls.P", modules, size, size), array("readout.w", modules, -1, size)
    rates, z, f = (array(name, modules, -1) for name in ("taps.r", "outputs.z", "outputs.f"))
    learning, forgetting = array("outputs.learning", 1), array("protocol.forgetting", 1)
    interval = float(clock.dt_)

    def update() -> None:
        if learning[0]:
            memory = 1 - forgetting[0] * interval
            for m in range(modules):
                rls_step(P[m], weights[m], rates[m], z[m] - f[m], memory)

    operation = brian2.NetworkOperation(
        update, clock=clock, when="groups", order=-1, name="rls_operation"
    )
    circuit.network.add(operation)


def _rls_sections(sections: Iterable[Section]) -> list[tuple[object, ...]]:
    """What runs at every second step, with its place among the sections that run at all."""
    running = [section for section in sections if section.kind != "initially"]
    slow = {
        s.group for s in running if s.arguments.get("every") == "2" and s.kind != "run_regularly"
    }
    return [
        (place, section.group, section.kind, section.arguments, section.code)
        for place, section in enumerate(running)
        if section.arguments.get("every", "2" if section.group in slow else "1") == "2"
    ]
