"""What can be recorded beyond the stored variables: spikes, subexpressions and links.

The code that works a subexpression out is no part of the network. It is called for a sample
alone, so it cannot change how a step is computed, and costs nothing between samples.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import brian2
import numpy as np
from brian2.codegen.codeobject import create_runner_codeobj
from numpy.typing import ArrayLike, NDArray

from brian_models.engine import selection
from brian_models.engine.blueprint import INPUT, PROTOCOL
from brian_models.engine.job import LABEL_CHANGES
from brian_models.engine.network import Circuit
from brian_models.engine.recordable import has_own_spikes

Reader = Callable[[int], NDArray[Any]]  # a step's rows


class _View(NamedTuple):
    group: Any
    copy: Any
    code: Any  # which fills the copy


def _views(circuit: Circuit, knows_sizes: bool) -> Iterator[tuple[str, _View]]:
    for number, name in enumerate(circuit.blueprint.watched):
        if name in circuit.observable:
            continue
        group_name, variable = name.split(".")
        group, copy = circuit.groups[group_name], f"_view_{number}"
        source = group.variables[variable]
        if source.scalar:
            group.variables.add_array(copy, 1, source.dim, dtype=np.float64, scalar=True)
        elif isinstance(group, brian2.Synapses):
            size = len(group) if knows_sizes else 0
            group.variables.add_dynamic_array(copy, size, source.dim, dtype=np.float64)
        else:
            group.variables.add_array(copy, len(group), source.dim, dtype=np.float64)
        code = create_runner_codeobj(
            group,
            f"{copy} = {variable}",
            "stateupdate",
            run_namespace={},
            name=f"{group_name}_view_{number}",
            check_units=False,
            codeobj_class=brian2.get_device().code_object_class(),
        )
        yield name, _View(group, group.variables[copy], code)


def _spiking(circuit: Circuit) -> Iterator[tuple[str, Any, Any, int]]:
    """Each name, group, array of spikes, and steps between ticks. The stimulus has no array."""
    for name, group in circuit.groups.items():
        if has_own_spikes(circuit.blueprint, name):
            period = round(float(group.clock.dt_) / circuit.blueprint.dt)
            yield f"{name}.spikes", group, group.variables["_spikespace"], period
        elif INPUT.startswith(f"{name}."):
            yield f"{name}.spikes", group, None, 1


def expose_views(circuit: Circuit, device: Any) -> None:
    """Tell the rig of them, in the `main` of a standalone device."""

    def array(variable: Any) -> str:
        return str(device.get_array_name(variable, access_data=False))

    device.headers.append('"rig/views.h"')
    lines = []
    for name, group, space, period in _spiking(circuit):
        data = "nullptr" if space is None else array(space)
        lines.append(f'rig::expose_spikes("{name}", {data}, {len(group)}, {period});')
    for name, (group, copy, code) in _views(circuit, knows_sizes=False):
        shape = "" if copy.scalar else ", ".join(map(str, circuit.blueprint.shapes[group.name]))
        if copy in device.dynamic_arrays:
            count = f"{array(group.variables['_synaptic_pre'])}.size()"
            lines.append(f"{array(copy)}.resize({count});")
            shape = count if group.name in circuit.blueprint.wiring else shape
        read = sorted({array(own) for own in code.variables.values() if own in device.arrays})
        compute = "".join(f"rig::settle(&{own}[0]); " for own in read) + f"_run_{code.name}();"
        lines.append(
            f'rig::expose_view("{name}", &{array(copy)}[0], rig::Type::float64, {{{shape}}}, '
            f"[] {{ {compute} }});"
        )
    for line in lines:
        device.insert_code("main", line)


class RuntimeViews:
    """The same on the runtime backend, as `cpp/viewer.h` has it."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._views = circuit, dict(_views(circuit, knows_sizes=True))
        self._spiking = {name: rest for name, *rest in _spiking(circuit)}
        self.input_counts: ArrayLike = ()  # the stimulus's spikes in this step

    def reader(self, text: str) -> tuple[tuple[int, ...], Reader]:
        """With the shape of a row."""
        name = text.partition("[")[0]
        if name == LABEL_CHANGES:
            return (2,), self._label_changes()
        if name in self._spiking and name not in self._circuit.observable:
            return (2,), self._spikes(text, *self._spiking[name])
        if view := self._views.get(name):
            variable, shape = view.copy, self._circuit.blueprint.shapes[view.group.name]
            if variable.scalar or view.group.name in self._circuit.blueprint.wiring:
                shape = () if variable.scalar else (-1,)
        else:
            variable, shape = self._circuit.find(name)
        shape = variable.get_value().reshape(shape).shape
        indices = selection.chosen(text, shape)
        mesh = np.ix_(*indices) if text != name else ...

        def sample(_: int) -> NDArray[Any]:
            if view:
                view.code()
            return np.asarray(variable.get_value().reshape(shape)[mesh])[None]

        return tuple(map(len, indices)), sample

    def _spikes(self, text: str, group: Any, space: Any, period: int) -> Reader:
        is_chosen = np.isin(np.arange(len(group)), selection.chosen(text, [len(group)]))

        def spikes(step: int) -> NDArray[Any]:
            if space is None:
                counts = np.asarray(self.input_counts, int)
                neurons = np.repeat(np.arange(len(counts)), counts)
            else:
                held = space.get_value()
                neurons = held[: 0 if step % period else held[-1]]
            neurons = neurons[is_chosen[neurons]]
            return np.column_stack([np.full(len(neurons), step), neurons])

        return spikes

    def _label_changes(self) -> Reader:
        label, last = self._circuit.find(f"{PROTOCOL}.label").variable.get_value(), -1.0

        def changes(step: int) -> NDArray[Any]:
            nonlocal last
            has_changed, last = label[0] != last, label[0]
            return np.array([[step, last]])[: int(has_changed)]

        return changes
