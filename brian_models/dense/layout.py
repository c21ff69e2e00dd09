"""How dense synapses lie in memory, and which code may rely on it."""

from typing import Any, NamedTuple

from brian2.core.functions import Function

PRE, POST = "_presynaptic_idx", "_postsynaptic_idx"


class Layout(NamedTuple):
    """`blocks` matrices, one after the other, of postsynaptic `rows` × presynaptic `columns`."""

    blocks: int
    rows: int
    columns: int
    first_post: int
    first_pre: int

    @classmethod
    def of(cls, source: Any, target: Any, blocks: int) -> "Layout":
        if blocks < 1 or len(source) % blocks or len(target) % blocks:
            raise ValueError(
                f"{len(source)} and {len(target)} neurons do not split into {blocks} blocks."
            )
        starts = (getattr(group, "start", 0) for group in (target, source))
        return cls(blocks, len(target) // blocks, len(source) // blocks, *starts)

    @property
    def generator(self) -> str:
        """For `Synapses.connect(i=...)`, which then has the postsynaptic index outermost."""
        return f"_k + (j//{self.rows})*{self.columns} for _k in range({self.columns})"


def can_be_dense(generator: Any, statements: list[Any]) -> bool:
    """Whether the synapses can be done in any order, and found without an index array."""
    if generator.template_name not in ("stateupdate", "summed_variable"):
        return False
    read, write, indices, _ = generator.arrays_helper(statements)
    variables, updaters = generator.variables, generator.owner.summed_updaters.items()
    # A code object is named after its runner.
    sums = {name: u for name, u in updaters if generator.name.startswith(f"{u.name}_codeobject")}
    return (
        indices <= {PRE, POST}
        and all(generator.variable_indices[name] == "_idx" for name in write)
        and all(value.stateless for value in variables.values() if isinstance(value, Function))
        and all(name.endswith("_post") for name in sums)
        and not any(variables[name] is u.target_var for name in read for u in sums.values())
    )


def brian_template(code_object_class: Any) -> dict[str, Any]:
    """A template global through which a derived template falls back on Brian2's of that name."""
    return {"brian_template": lambda name: getattr(code_object_class.templater, name).template}
