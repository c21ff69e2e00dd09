"""Recursive least squares as a Brian2 network operation, for the `runtime` backend.

It does with BLAS what the LeastSquares section of `equations.txt` does. To use your own,
set `simulation.network["rls_operation"].active = False` and add another.
"""

from collections.abc import Sequence

import brian2
import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas

from brian_models.engine import equation_text
from brian_models.engine.equation_text import Section, identifiers
from brian_models.engine.network import Circuit
from brian_models.models import released

Array = NDArray[np.floating]

_GROUPS = {"taps", "rls", "norms", "projection", "readout"}
_PUBLISHED_INTERVAL = 2e-3


def rls_step(
    P: Array,
    weights: Array,
    rates: Array,
    errors: Array,
    memory: float = 1,
    span: float = 1,
    active: float = 1,
) -> tuple[Array, Array]:
    """Update one module's `P`, and its read-outs × neurons `weights`, in place.

    The sample counts `span` times, and `active` scales the whole update. Returns the text's
    `k` and `c`.
    """
    k = P @ rates
    c = active * span / (memory + span * (rates @ k))
    if not active:
        return k, c
    c = np.where(c < 0, np.nan, c)  # as the text's square root gives
    blas.get_blas_funcs("ger", (P,))(-c, k, k, a=P.T, overwrite_a=True)  # in Fortran order
    if memory != 1:
        kept = memory + (1 - active) * (1 - memory)
        P[:] = (P + P.T) / (2 * kept)  # forgetting would blow up any asymmetry from rounding
    weights -= np.outer(c * errors, k)
    return k, c


def replace_rls_equations(circuit: Circuit, published_text: str) -> None:
    """Unless the user's text changes RLS, in which case it is their text that must run."""
    ours = _rls_digest(circuit.blueprint.sections)
    published = equation_text.parse(published_text, "").sections
    is_current = ours == _rls_digest(published)
    if not (is_current or ours in released.RLS) or not _stores_its_inputs(circuit):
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
    # Only intermediate values, but they are saved, and may be recorded.
    k, h, correction = (array(f"taps.{name}", modules, -1) for name in ("k", "h", "correction"))
    rk = array("norms.rk", modules)
    learning, forgetting = array("outputs.learning", 1), array("protocol.forgetting", 1)
    interval = float(clock.dt_)
    span = interval / _PUBLISHED_INTERVAL if is_current or released.RLS[ours] else 1

    def update() -> None:
        active, memory = float(learning[0]), 1 - forgetting[0] * interval
        for m in range(modules):
            k[m], c = rls_step(P[m], weights[m], rates[m], z[m] - f[m], memory, span, active)
            rk[m], h[m], correction[m] = rates[m] @ k[m], np.sqrt(c) * k[m], c * k[m]

    operation = brian2.NetworkOperation(
        update, clock=clock, when="groups", order=-1, name="rls_operation"
    )
    circuit.network.add(operation)


def _stores_its_inputs(circuit: Circuit) -> bool:
    """The operation reads arrays, which a subexpression or a link does not have."""
    each = circuit.blueprint.shapes["outputs"]
    shapes = {"outputs.z": each, "outputs.f": each, "outputs.learning": ()}
    return all(n in circuit.stored and circuit.stored[n].shape == s for n, s in shapes.items())


def _rls_digest(sections: Sequence[Section]) -> str:
    """Of all that runs on RLS's clock, with its place, and all that touches RLS's groups."""
    running = [section for section in sections if section.kind != "initially"]
    slow = {
        s.group for s in running if s.arguments.get("every") == "2" and s.kind != "run_regularly"
    }
    places = [
        # Where an expanded Subgroup is declared depends on the options, and changes nothing.
        (None if section.header.as_typed.count("Subgroup") else place, released.content(section))
        for place, section in enumerate(running)
        if section.arguments.get("every", "2" if section.group in slow else "1") == "2"
    ]
    touching = [released.content(section) for section in sections if _touches_rls(section)]
    return released.short_digest((places, touching))


def _touches_rls(section: Section) -> bool:
    if (section.group, section.kind) == ("readout", "initially"):
        return False
    named = {section.group, section.arguments.get("source"), section.arguments.get("target")}
    linked = identifiers(section.code) if section.kind == "linked" else set()
    return bool(_GROUPS & (named | linked))
