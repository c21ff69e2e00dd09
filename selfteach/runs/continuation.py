"""Going on from a finished run."""

from collections.abc import Collection, Mapping

from brian_models.engine.equation_text import EquationText, parse
from brian_models.engine.parameters import USER, Declaration
from brian_models.errors import InputError
from brian_models.models.released import is_built_in
from selfteach.io.storage.results import Run
from selfteach.protocols.protocol import Protocol
from selfteach.runs.notices import announce
from selfteach.runs.setups import Setup, prepare
from selfteach.runs.text_parameters import followed


def continued(
    source: Run,
    seed: int,
    protocol: Protocol,
    settings: Mapping[str, object] | None,
    equations: EquationText | None,
    preset: str | None,
    given: Collection[str] = (),
) -> Setup:
    """`prepare_from`, with its notices."""
    setup = prepare_from(source, seed, protocol, settings, equations, preset)
    announce([setup], settings or {}, given=given)
    return setup


def prepare_from(
    source: Run,
    seed: int,
    protocol: Protocol,
    settings: Mapping[str, object] | None,
    equations: EquationText | None,
    preset: str | None,
) -> Setup:
    """The source's network, with its settings under the new ones if the protocol is the same."""
    trials = [trial for trial in source.trials if trial.seed == seed or len(source.trials) == 1]
    if not trials:
        raise InputError(f"The run to start from has several trials, and none with seed {seed}.")
    check_equations(source, protocol, equations)
    if source.protocol == protocol.name:
        # A line under [parameters] wins only if it is new since the source run.
        earlier = parse(source.equations, "the run's equations")
        old = {line.code for line in earlier.parameters}
        lines = (equations or parse(protocol.model.text, "the equations")).parameters
        known = {*protocol.declarations(), *(line.assignment()[0] for line in lines)}
        in_text = {line.assignment()[0] for line in lines if line.code not in old}
        in_text |= _following(source, earlier) & {line.assignment()[0] for line in lines}
        inherited = {
            name: source.shown(name)
            for name, entry in source.parameters.items()
            if entry["source"] == USER and name in known and name not in in_text
        }
        settings = {**inherited, **(settings or {})}
        preset = source.preset if preset is None else preset
    return prepare(protocol, settings, equations, preset or None).starting_from(source, trials[0])


def _following(run: Run, text: EquationText) -> set[str]:
    """The parameters that followed from others in a run, and so go on doing that."""
    declarations = {
        name: Declaration(
            str if isinstance(entry["value"], str) else float, entry["unit"], "", USER
        )
        for name, entry in run.parameters.items()
    }
    return set(followed(text, {name: run.value(name) for name in declarations}, declarations))


def check_equations(source: Run, protocol: Protocol, given: EquationText | None) -> None:
    """A run folder may be someone else's, so its equations are never run unasked."""
    text = parse(source.equations, "the run's equations") if given is None else None
    if text and not is_built_in(text, protocol.model):
        raise InputError("The run to start from has other equations. Give them with --equations.")
