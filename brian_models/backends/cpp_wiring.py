"""The calls of `cpp/wiring.h` for a circuit."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from brian_models.dense.rewriting import rewritten
from brian_models.engine.network import Circuit


def connections(circuit: Circuit, device: Any) -> Iterator[str]:
    """What Brian2's `connect` does, for pairs that are known only once the program runs."""
    for name in circuit.blueprint.wiring:
        synapses = circuit.groups[name]
        own = ("_synaptic_pre", "_synaptic_post", "N_outgoing", "N_incoming", "N")
        variables = [synapses.variables[variable] for variable in own]
        i, j, outgoing, incoming, count = (_array(device, variable) for variable in variables)
        yield f'rig::read_ends("{name}.i", {i}, {outgoing}, {len(synapses.source)});'
        yield f'rig::read_ends("{name}.j", {j}, {incoming}, {len(synapses.target)});'
        yield f'rig::check_pairs("{name}", {i}.size(), {j}.size());'
        yield f"{count}[0] = {i}.size();"
        for array in sorted(_array(device, own) for own in synapses._registered_variables):
            yield f"{array}.resize({count}[0]);"
        for variable in (*variables, *synapses._registered_variables):
            device.array_cache[variable] = None  # or Brian2 would take them to be empty


def delay_checks(circuit: Circuit, device: Any) -> Iterator[str]:
    for name, (variable, dt) in circuit.delays().items():
        yield f'rig::settle_delays("{name}", {_array(device, variable)}, {dt!r});'


def spikes_in_flight(circuit: Circuit) -> Iterator[str]:
    """For checkpoints, once the queues have their lengths."""
    for name in sorted(circuit.blueprint.delayed):
        if hasattr(circuit.groups[name], "pre"):
            yield f"rig::keep_spikes_in_flight({circuit.groups[name].pre.name});"


def count_input_spikes(circuit: Circuit, device: Any, folder: Path) -> None:
    for pathway, counts in circuit.counted_pathways():
        path = folder / "code_objects" / f"{pathway.code_objects[0].name}.cpp"
        call = rf"rig::push_counted(\1, {_array(device, counts)}, {counts.size});"
        path.write_text(rewritten(path.read_text(), r"\b(\w+)\.push\(.*\);", call, r"\.push\("))


def _array(device: Any, variable: Any) -> str:
    return str(device.get_array_name(variable, access_data=False))
