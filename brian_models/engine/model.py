"""A model is its equation text, the parameters that the text may use, and what is read from it."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from brian_models.engine.equation_text import EquationText, parse
from brian_models.engine.parameters import OURS, Parameters, choice, quantity

# How a text begins that holds just one run's equations, and its settings under [parameters].
PRINTED = "# Just what "


class ModelParameters(Parameters):
    dt: float = quantity("1ms", "time step", OURS, above=0)
    precision: str = choice(("double", "single"), "floating point; single is faster", OURS)
    loops: str = choice(
        ("auto", "dense", "spikes"), "synapses work at every step, or at spikes if they can", OURS
    )

    def cautions(self) -> list[str]:
        """What is allowed, and yet likely to give a meaningless result."""
        return []

    def moot(self) -> dict[str, str]:
        """What the model's own text reads in vain at these values, and what each would need."""
        return {}

    def longest_steps(self) -> dict[str, float]:
        """Limits on dt that no single equation shows, each under what it is a limit for."""
        return {}


@dataclass(frozen=True)
class Model:
    name: str
    parameters: type[ModelParameters]
    # Its equation text in parts, each a file or the text itself: the model, then its options.
    sources: tuple[Path | str, ...]
    # Equation text that only measures. It is appended to the model's, or to the user's.
    probes: str = ""
    observed: tuple[str, ...] = ()
    # Final state that a run folder keeps under a plain name, and state that it leaves out.
    saved_as: Mapping[str, str] = field(default_factory=dict)
    transient: tuple[str, ...] = ()
    # Called with the `Circuit` on the runtime backend, where it may add network operations.
    on_runtime: Callable[[Any], None] | None = None
    # Variables that only follow a slower one, and so stay accurate until a step overshoots.
    followers: tuple[str, ...] = ()
    # Of a user's model: its file, and the lines under [parameters] that `parameters` was made of.
    file: str = ""
    declaring: frozenset[tuple[str, str]] = frozenset()  # each as its code and its comment

    def equations(self, given: EquationText | None = None) -> EquationText:
        """The text given, or its own. A line that only declares a parameter overrides nothing."""
        text = given or parse(self.text, self.file or f"the {self.name} equations")
        if given and PRINTED in given.text:
            return given
        lines = (own for own in text.parameters if (own.code, own.comment) not in self.declaring)
        return dataclasses.replace(text, parameters=tuple(lines))

    def state_in(self, arrays: Mapping[str, Any]) -> dict[str, Any]:
        """The state among a trial's arrays, by `group.variable`."""
        variables = {saved: name for name, saved in self.saved_as.items()}
        names = [name for name in arrays if name in variables or "." in name]
        return {variables.get(name, name): arrays[name] for name in names}

    @property
    def text(self) -> str:
        parts = (own if isinstance(own, str) else own.read_text("utf-8") for own in self.sources)
        return "\n\n".join(parts)
