"""The code that lets synapses of a recognised form work at spikes, beside their dense loops."""

import collections
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from brian2.core.variables import Constant
from brian2.devices.cpp_standalone.codeobject import CPPStandaloneCodeObject
from brian2.utils.stringtools import get_identifiers, word_substitute

from brian_models.backends.at_spikes.polynomials import coefficient
from brian_models.backends.at_spikes.recognition import ONE, TARGET_INDEX, Code, Form, Stage
from brian_models.dense.layout import POST


class AtSpikes:
    """Makes the code objects for its coefficients, and lines of C++ for `templates/loop.cpp`."""

    def __init__(
        self, device: Any, store: Any, form: Form, step: Sequence[Code], inputs: str, always: bool
    ) -> None:
        self._device, self._store, self._form, self._inputs = device, store, form, inputs
        self._synapses = next(iter(form.sums)).object.owner
        self._always, self._step = always, step
        self._real = self._array(form.weight).dtype
        self.name, self.weight = f"_at_spikes_{self._synapses.name}", form.weight
        # Weights that never change have an update of 0, once their sources are ready.
        changes = list(form.updates) or [form.stages[-1].code]
        self._first, self._last = changes[0], changes[-1]
        place = step.index(self._last)
        self._stages = sorted(
            form.stages, key=lambda s: (step.index(s.code) - place - 1) % len(step)
        )
        self._owns_states = self._is_sole_user(place)
        self.owned = [state for state in form.states if state != ONE and self._owns_states]
        self._read = form.read or form.states[:1]
        self._factors = {
            key: self._new_array(f"factor_{number}", self._synapses.layout.rows, self._real)
            for number, key in enumerate([form.weight, *self._read])
            if any(key in own for own in form.updates.values()) or (form.updates and not number)
        }
        self._instead = {code.name: self._sum(code, own) for code, own in form.sums.items()}
        self._instead |= {code.name: self._update(code) for code in form.updates}
        self.definition = self._definition()

    def around(self, name: str, dense: str, settle: str) -> str:
        """In place of a code object's C++. `settle` completes any update that the loops defer."""
        own, lines = self.name, [dense]
        stage = next((stage for stage in self._stages if stage.code.name == name), None)
        if stage:
            lines = self._follow(stage, dense)
        elif name in self._instead:
            lines = [f"if ({own}.active()) {{ {self._instead[name]} }}", f"else {dense}"]
        elif self._looks_at(name, self.weight):
            lines.insert(0, f"{own}.publish_weights();")
        if any(self._looks_at(name, state) for state in self.owned):
            lines.insert(0, f"{own}.publish_states();")
        if name == self._first.name:
            lines.insert(len(lines) if stage else 0, f"{own}.choose_path({settle});")
        if name == self._last.name:
            growth, *gains = (
                self._pointer(self._factors.get(k)) for k in [self.weight, *self._read]
            )
            lines.append(f"if ({own}.active()) {own}.update({growth}, {{{', '.join(gains)}}});")
        return (
            dense if lines == [dense] else "{\n" + textwrap.indent("\n".join(lines), "    ") + "\n}"
        )

    def _looks_at(self, name: str, key: str) -> bool:
        return any(c.name == name and c.only_looks and key in c.arrays for c in self._step)

    def _is_sole_user(self, place: int) -> bool:
        """Whether the sources' own code does nothing but keep these synapses' states."""
        form, states = self._form, set(self._form.states)
        filters = [stage.code for stage in form.stages]
        first = self._step.index(filters[0])
        others = [
            code
            for code in self._step
            if states & code.arrays.keys() and code not in (*filters, *form.sums, *form.updates)
        ]
        # As postsynaptic values, which recurrent synapses may also read, they must be up to date.
        as_targets = (
            code.key(array)
            for code in (*form.sums, *form.updates)
            for name, array in code.snippet.arrays.items()
            if code.snippet.indices[name] == POST
        )
        return (
            not states & {self._inputs, *as_targets}
            and not any(stage.has_other_jumps for stage in form.stages)
            and all(code.written <= states and not code.random for code in filters)
            and self._step.index(filters[-1]) <= place
            and all(c.only_looks and not first < self._step.index(c) < place for c in others)
        )

    def _follow(self, stage: Stage, dense: str) -> list[str]:
        own, number = self.name, self._stages.index(stage)
        lines = [f"if (!{own}.active()) {dense}" if self._owns_states else dense]
        if any(row != {state: "1"} for state, row in stage.rows.items()):
            lines.append(f"{own}.advance({number});")
        if stage.has_other_jumps:
            return [f"{own}.note_states();", *lines, f"{own}.add_changes({number});"]
        if stage.per_spike:
            lines.append(f"{own}.add_input({number}, &{self._inputs}[0]);")
        return lines

    def _sum(self, code: Code, coefficients: Mapping[str, str]) -> str:
        def copy(state: str, array: Any) -> str:
            return (
                f"{self.name}.copy_sums({self._form.states.index(state)}, {self._pointer(array)});"
            )

        if list(coefficients.values()) == ["1"]:
            return copy(next(iter(coefficients)), code.target)
        rows, name = self._synapses.layout.rows, code.name
        sums = {
            state: self._new_array(f"{name}_{number}", rows, self._real)
            for number, state in enumerate(coefficients)
        }
        total = coefficient(f"({own})*{sums[state].name}" for state, own in coefficients.items())
        arrays = {"_total": code.target} | {array.name: array for array in sums.values()}
        call = self._for_targets(code, [f"_total = {total}"], arrays)
        return " ".join([*(copy(state, array) for state, array in sums.items()), call])

    def _update(self, code: Code) -> str:
        """Adds this change to the earlier ones of the step."""
        terms = self._form.updates[code]
        growth = list(terms.get(self.weight, []))
        if "1" in growth:  # beside it, a slow decay would lose its digits
            growth.remove("1")
        else:
            growth.append("(-1)")
        lines = [f"_growth = {coefficient(growth)}"]
        for key, array in self._factors.items():
            value = "_growth" if key == self.weight else coefficient(terms.get(key, []))
            earlier = f" + {array.name}*(1 + _growth)" * (code is not self._first)
            lines.append(f"{array.name} = {value}{earlier}")
        return self._for_targets(code, lines, {a.name: a for a in self._factors.values()})

    def _for_targets(self, code: Code, lines: list[str], arrays: Mapping[str, Any]) -> str:
        index = self._synapses.target.variables["i"]
        variables = {
            name: index if getattr(own, "name", "") == TARGET_INDEX else own
            for name, own in {**code.snippet.variables, **arrays}.items()
        }
        indices = {name: own for name, own in code.snippet.indices.items() if own != POST}
        rows = self._synapses.layout.rows
        return self._code_object(f"{code.name}_factors", lines, variables, indices, rows)

    def _definition(self) -> list[str]:
        """Works out the stages' matrices from the parameters, and makes the object."""
        lines: list[str] = []
        variables: dict[str, Any] = {}

        def value(code: Code, expression: str) -> str:
            if expression in ("0", "1"):
                return expression
            # Two groups may mean different things by one name.
            names = {name: f"_{len(lines)}_{name}" for name in code.snippet.arrays}
            used = get_identifiers(expression)
            variables.update({names.get(n, n): code.snippet.variables[n] for n in used - _WORDS})
            array = self._new_array(f"filter_{len(lines)}", 1, np.float64, scalar=True)
            variables[array.name] = array
            lines.append(f"{array.name} = {word_substitute(expression, names)}")
            return f"{self._device.get_array_name(array)}[0]"

        states, stages = self._form.states, []
        for stage in self._stages:
            rows = [stage.rows.get(state, {state: "1"}) for state in states]
            *matrix, per_spike = (
                "{" + ", ".join(value(stage.code, row.get(state, "0")) for state in states) + "}"
                for row in [*rows, {} if stage.has_other_jumps else stage.per_spike]
            )
            stages.append(f"    {{{{{{{', '.join(matrix)}}}}}, {per_spike}}},")
        indices = dict.fromkeys(variables, "0")
        filters = self._code_object(f"{self._synapses.name}_filter", lines, variables, indices, 1)
        layout, real = self._synapses.layout, "float" if self._real == np.float32 else "double"
        sizes = (layout.columns, layout.rows, len(states), len(self._read), len(stages))
        arrays = ", ".join("nullptr" if state == ONE else f"&{state}[0]" for state in states)
        return [
            filters,
            f"static auto& {self.name} = *new rig::AtSpikes<{real}, {str(sizes)[1:-1]}>(",
            f"    &{self.weight}[0], {{{arrays}}}, {{{{",
            *stages,
            f"    }}}}, {str(self._owns_states).lower()}, {str(self._always).lower()});",
        ]

    def _code_object(
        self,
        name: str,
        lines: list[str],
        variables: Mapping[str, Any],
        indices: Mapping[str, str],
        size: int,
    ) -> str:
        """Returns its call. It loops over `size` elements."""
        code = "\n".join(lines)
        used = {n: variables[n] for n in sorted(get_identifiers(code)) if n in variables}
        if "N" in used:  # which the template takes for the length of its loop
            code, used["_N_of_text"] = word_substitute(code, {"N": "_N_of_text"}), used["N"]
            indices = {**indices, "_N_of_text": "0"}
        made = self._device.code_object(
            owner=self._store,
            name=name,
            abstract_code={None: code},
            variables=used | {"N": Constant("N", size)},
            template_name="stateupdate",
            variable_indices=collections.defaultdict(lambda: "_idx", indices),
            codeobj_class=CPPStandaloneCodeObject,
        )
        return f"_run_{made.name}();"

    def _new_array(self, name: str, size: int, dtype: Any, scalar: bool = False) -> Any:
        name = f"{self._synapses.name}_{name}"
        self._store.variables.add_array(name, size, dtype=dtype, scalar=scalar)
        return self._store.variables[name]

    def _array(self, key: str) -> Any:
        return next(code.arrays[key] for code in self._step if key in code.arrays)

    def _pointer(self, array: Any) -> str:
        return "nullptr" if array is None else self._device.get_array_name(array)


_WORDS = {"and", "or", "not", "True", "False"}
