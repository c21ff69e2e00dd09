"""A built-in protocol's stimulus, for a user's experiment."""

import dataclasses
from typing import Any

from brian_models.engine.parameters import override
from brian_models.errors import InputError
from brian_models.models.mril import MRIL
from brian_models.models.reservoir import RESERVOIR
from selfteach.protocols.experiments import all_protocols
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.stimuli.dense_trains import SettledDenseTrains
from selfteach.protocols.stimuli.phases import Endless


def _suits(lender: type[Protocol], model: str) -> bool:
    """A model of the user's own gets MRIL's stimuli, but for the one that waits for MRIL's t0."""
    shown = lender.part_classes.stimuli[-1]
    is_general = lender.model is MRIL and shown is not SettledDenseTrains
    fits = lender.model.name == model or (is_general and model != RESERVOIR.name)
    return fits and issubclass(shown, Endless)


def borrowed(name: str, model: str) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """A protocol's stimulus, and the defaults that the protocol gives it."""
    lenders = {own: kind for own, kind in all_protocols().items() if _suits(kind, model)}
    if name not in lenders:
        raise InputError(f"plays={name!r} must be one of: {', '.join(lenders)}.")
    lender = lenders[name]
    stimuli, declarations = lender.part_classes.stimuli, lender.declarations()
    values = {own.name: own.default for own in dataclasses.fields(lender) if own.metadata}
    return stimuli, {
        own: override(declarations[own].with_unit(values[own]), declarations[own].source)  # type: ignore[arg-type]
        for own in ("N_in", *(own for stage in stimuli for own in stage.declarations()))
    }
