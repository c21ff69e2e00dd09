"""An experiment's own `scores`. They are worked out afresh whenever a stored trial is used."""

import dataclasses
import numbers
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from brian_models.errors import InputError, suggestion
from selfteach.io.storage.recorded import FOR_SCORES
from selfteach.io.storage.results import Trial
from selfteach.protocols.protocol import Protocol, Scores
from selfteach.runs.own.own_experiment import OwnExperiment
from selfteach.runs.own.user_code import place_of

BUILT_IN = "built_in_scores"  # the array that keeps the other scores, for scoring again
_TRIAL_COLUMNS = ("seed", "status", "steps", "simulate_seconds", "processor", "compiler", "run")


class ScoredArrays(Mapping[str, Any]):
    """What `scores` gets. Each array is a copy, so that nothing it does changes the trial."""

    def __init__(self, protocol: Protocol, trial: Trial) -> None:
        self._arrays, self._given = trial.arrays, dict[str, Any]()
        self._variables = {name: name for name in trial.arrays if name != BUILT_IN}
        self._variables |= {
            n: s for n, s in protocol.model.saved_as.items() if s in self._variables
        }
        # Not those of --record, which never change a result.
        asked = [_variable_of(own) for own in protocol.always_recorded()]
        self._recorded = {
            name: trial.recorded.get(name + FOR_SCORES) or trial.recorded[name] for name in asked
        }

    def __getitem__(self, name: str) -> Any:
        if name in self._recorded:
            return self._recorded[name]
        if name not in self._variables and _variable_of(name) in self._recorded:
            return self._recorded[_variable_of(name)]
        return self.final(name)

    def final(self, name: str) -> np.ndarray:
        """A variable's last value, even if it is recorded too."""
        if name not in self._variables:
            advice = suggestion(str(name), self) if "." not in str(name) else ""
            if "." in str(name):
                advice = f' To record it, write record = ["{name}"] in the class.'
            raise _Missing(f"arrays has no {name!r}.{advice} It has: {', '.join(self)}.")
        if name not in self._given:
            self._given[name] = np.array(self._arrays[self._variables[name]])
        copy: np.ndarray = self._given[name]
        return copy

    def __iter__(self) -> Iterator[str]:
        return iter(self._recorded | self._variables)

    def __len__(self) -> int:
        return len(self._recorded | self._variables)


class _Missing(InputError, KeyError):
    __str__ = InputError.__str__


def can_be_scored_again(trial: Trial) -> bool:
    """Whether all that can have failed in it is the experiment's own `scores`."""
    return BUILT_IN in trial.arrays


def with_own_scores(protocol: Protocol, trial: Trial) -> Trial:
    """The trial, new or stored, with the experiment's scores before any that are built in."""
    if not (isinstance(protocol, OwnExperiment) and protocol.has_scores()):
        return trial
    if not can_be_scored_again(trial):
        if trial.scoring_error:
            return trial
        longest = max(map(len, trial.scores), default=1)
        kept = np.array(list(trial.scores.items()), [("name", f"U{longest}"), ("value", float)])
        trial = dataclasses.replace(trial, arrays={**trial.arrays, BUILT_IN: kept})
    built_in = dict(trial.arrays[BUILT_IN].tolist())
    code, method = protocol.user_code, getattr(protocol.user_class, "scores", None)
    try:
        with code.guarded(lambda: place_of(method)), code.leaving_no_trace(), threadpool_limits(1):
            own = _checked(protocol.call_user("scores", ScoredArrays(protocol, trial)), built_in)
    except InputError as error:
        return dataclasses.replace(trial, scores={}, scoring_error=f"Scoring failed: {error}")
    return dataclasses.replace(trial, scores=own | built_in, scoring_error="")


def _variable_of(request: Any) -> str:
    return str(request).partition("@")[0].partition("[")[0].strip()


def _checked(returned: object, built_in: Collection[str]) -> Scores:
    if not isinstance(returned, Mapping):
        kind = "None" if returned is None else f"a value of type {type(returned).__name__}"
        raise InputError(f'scores must return a dict, like {{"peak": 0.5}}. It returned {kind}.')
    scores = {}
    for name, value in returned.items():
        if not isinstance(name, str) or not name.strip() or not name.isprintable():
            raise InputError(f"A score's name is one line of text, and one is {name!r}.")
        if name in built_in or name in (*_TRIAL_COLUMNS, "error"):
            raise InputError(
                f"'{name}' names a built-in score, or a column of a sweep's table. Call yours "
                f"something else, like 'my_{name}'."
            )
        scores[name] = _number(name, value)
    return scores


def _number(name: str, value: Any) -> float:
    if isinstance(value, numbers.Real | np.bool_):
        return float(value)
    if np.ma.is_masked(value):
        return np.nan
    if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "biuf":
        return float(np.asarray(value).item())  # a Brian2 quantity is so taken in SI units
    if (
        isinstance(value, np.ndarray | list | tuple)
        and (count := np.size(np.array(value, object))) != 1
    ):
        raise InputError(f"The score '{name}' has {count} values. Make it one, such as their mean.")
    raise InputError(f"The score '{name}' must be a real number, and is {value!r}.")
