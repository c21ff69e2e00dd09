"""Which path each set of synapses takes."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from brian_models.backends.at_spikes.generation import AtSpikes
from brian_models.backends.at_spikes.recognition import Code, Form, Obstacle, recognise
from brian_models.dense import DenseSynapses
from brian_models.engine.blueprint import INPUT
from brian_models.engine.equation_text import identifiers

LEAST_SOURCES, LEAST_SYNAPSES = 32, 400  # below these, the bookkeeping alone costs more


class Path(NamedTuple):
    """Either the synapses' form, or what keeps them from working at spikes."""

    form: Form | None = None
    obstacle: Obstacle | None = None


class Paths:
    def __init__(self, device: Any, circuit: Any) -> None:
        self._device, self._circuit = device, circuit
        self._step = [
            Code(device, code.name, runner, runner.clock is circuit.clock, _only_looks(runner))
            for runner in circuit.network.sorted_objects
            for code in runner.code_objects
            if runner.active
        ]
        self._inputs = self._step[0].key(circuit.find(INPUT).variable)
        self.by_synapses: Mapping[str, Path] = {
            name: self._path(group)
            for name, group in circuit.groups.items()
            if isinstance(group, DenseSynapses)
        }

    def _path(self, synapses: DenseSynapses) -> Path:
        loops = self._circuit.blueprint.loops
        player = next(code for code in self._step if code.runner.name == "rig_play")
        layout = synapses.layout
        is_small = layout.columns < LEAST_SOURCES or layout.columns * layout.rows < LEAST_SYNAPSES
        if loops == "dense":
            return Path(obstacle=Obstacle("loops=dense asks for them"))
        if is_small and loops == "auto":
            return Path(obstacle=Obstacle("there are too few sources or synapses to gain anything"))
        try:
            return Path(form=recognise(synapses, self._step, player, self._inputs))
        except Obstacle as obstacle:
            return Path(obstacle=obstacle)

    def explained(self, name: str) -> str:
        """In words, with the line that keeps the synapses from the faster path."""
        form, obstacle = self.by_synapses[name]
        if form:
            is_forced = self._circuit.blueprint.loops == "spikes"
            return "at spikes" + ", unless they come so often that dense loops cost less" * (
                not is_forced
            )
        assert obstacle
        section = obstacle.code and self._circuit.section_of(obstacle.code.runner)
        if not section:
            return f"dense loops: {obstacle}"
        # As it was typed: what runs has been rewritten, so that the backends agree.
        section = next(s for s in self._circuit.blueprint.sections if s.header is section.header)
        sets = re.compile(rf"(^d?|; ?){obstacle.variable}(_post)?( ?/ ?dt)? ?[-+*/]?=(?!=)")
        lines = [line for line in section.lines if obstacle.variable and sets.search(line.code)]
        lines += [line for line in section.lines if obstacle.variable in identifiers(line.code)]
        line = [*lines, section.header][0]
        return f"dense loops: {obstacle} ({line.place}: {line.as_typed or line.code})"

    def generated(self) -> Iterator[AtSpikes]:
        store, always = self._circuit.protocol, self._circuit.blueprint.loops == "spikes"
        for form, _ in self.by_synapses.values():
            if form:
                yield AtSpikes(self._device, store, form, self._step, self._inputs, always)


def _only_looks(runner: Any) -> bool:
    """Monitors get the true values, and must not change how the run is computed."""
    return runner.__class__.__name__.endswith("Monitor")
