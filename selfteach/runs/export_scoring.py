"""Scoring an exported program's output when it did not play what its protocol describes."""

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np

from brian_models.engine.job import Arrays, Outcome
from brian_models.engine.stimulus import Stimulus, generator
from brian_models.errors import InputError
from selfteach.analysis.assemblies import group_outputs
from selfteach.analysis.correlation import correlation_matrix
from selfteach.io.storage.results import Trial
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.scorers.learning import LearningCurve, LearningStages
from selfteach.protocols.scorers.reservoirs import ReadoutScores, TrainingCourse
from selfteach.protocols.scorers.responses import ModelResponses, Readouts, test_arrays
from selfteach.protocols.scorers.targets import TargetCorrelation
from selfteach.runs.execution.trials import scored
from selfteach.runs.export_timing import evaluate, read_formulas, with_lengths
from selfteach.runs.own.own_scores import with_own_scores
from selfteach.runs.setups import Setup

# These read nothing of the stimulus but what was recorded.
_NEED_NO_LABELS = (
    ModelResponses,
    Readouts,
    LearningCurve,
    LearningStages,
    TrainingCourse,
    TargetCorrelation,
)


@dataclass(frozen=True)
class _AsPlayed:
    """Stands in for a protocol while a trial is scored."""

    protocol: Protocol
    lengths: list[int]
    has_own_table: bool
    formulas: Mapping[str, Sequence[str]]  # by which the program placed its recordings
    seed: int

    def __getattr__(self, name: str) -> Any:
        return getattr(self.protocol, name)

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        return with_lengths(self.protocol.stimulus(rng), self.lengths)

    def truth(self, rng: np.random.Generator) -> Arrays:
        return {} if self.has_own_table else self.protocol.truth(rng)

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        if not self.has_own_table:
            self._check_recordings()
            return self.protocol.analyse(recorded)
        scorers = self.protocol.part_classes.parts_of(self.protocol).scorers
        return _without_labels(scorers, recorded)

    def _check_recordings(self) -> None:
        """An experiment of the user's may place them in a way that no formula follows."""
        stimulus = self.stimulus(generator(self.seed, "stimulus"))
        boundaries = [sum(self.lengths[:index]) for index in range(len(self.lengths) + 1)]
        for name, own in self.protocol.recordings(stimulus).items():
            start, stop, every = (evaluate(formula, boundaries) for formula in self.formulas[name])
            if (range(start, stop), every) != (own.steps, own.every):
                raise InputError(
                    f"./main could not work out when to record {name} at this duration. "
                    "Export again, with the duration set."
                )


def scored_as_played(
    setup: Setup, seed: int, outcome: Outcome, used: Mapping[str, str], timing: Path
) -> Trial:
    """`used` is the program's summary, and `timing` the project's `timing.txt`."""
    lengths = [int(steps) for name, steps in used.items() if name.startswith("phase:")]
    protocol, has_own_table = setup.protocol, "note:spikes" in used or "note:levels" in used
    if not lengths:
        return scored(setup, seed, outcome)
    stand_in = _AsPlayed(protocol, lengths, has_own_table, read_formulas(timing), seed)
    trial = scored(dataclasses.replace(setup, protocol=cast(Protocol, stand_in)), seed, outcome)
    # The scores of an experiment with chunks would take the table to hold those.
    has_lost_labels = has_own_table and hasattr(protocol, "chunk_names") and protocol.chunk_names()
    if has_own_table and "test_duration" in protocol.declarations():
        # A test lasts as long as the table, and `scores` may divide by its length.
        played: dict[str, Any] = {"test_duration": setup.values["test_duration"]}
        protocol = dataclasses.replace(protocol, **played)
    return trial if has_lost_labels else with_own_scores(protocol, trial)


def _without_labels(scorers: tuple[Scorer, ...], recorded: Arrays) -> tuple[Arrays, Scores]:
    arrays: Arrays = test_arrays(recorded) if "labels" in recorded else {}
    scores: Scores = {}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)  # of the curve that is dropped below
        for scorer in scorers:
            if isinstance(scorer, _NEED_NO_LABELS) and not isinstance(scorer, ReadoutScores):
                own_arrays, own_scores = scorer.analyse(recorded, arrays)
                arrays, scores = arrays | own_arrays, scores | own_scores
    arrays.pop("target_curve", None)
    if "responses" not in arrays:
        return arrays | {f"recorded_{name}": values for name, values in recorded.items()}, scores
    for when in ("", "_before"):
        responses = arrays[f"responses{when}"]
        if "assembly" in arrays:
            scores[f"assemblies{when}"] = float(group_outputs(responses).max() + 1)
        if any(isinstance(scorer, ReadoutScores) for scorer in scorers):
            partners = correlation_matrix(*np.split(responses, 2))
            scores[f"agreement{when}"] = float(partners.diagonal().mean())
    return arrays, scores
