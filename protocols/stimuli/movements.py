"""Trials of field potentials, with the movement that they are to be turned into."""

import functools
from typing import NamedTuple

import numpy as np

from brian_models.engine.parameters import GENERATED, OURS, PAPER, count, data, quantity
from brian_models.engine.stimulus import Clip, Phase, Stimulus, generator
from brian_models.errors import InputError
from brian_models.models.reservoir import ReservoirParameters
from selfteach.analysis import movement
from selfteach.io.readers.signals import FROM_TARGET, FieldRecording, read_field_recording
from selfteach.protocols.parts import StimulusPart
from selfteach.protocols.protocol import digest
from selfteach.protocols.stimuli.phases import check_table_size, looped

AVERAGED_TRIALS = 18


class _Trials(NamedTuple):
    """Each is trials × steps × columns: the components, then the target."""

    training: np.ndarray
    held_out: np.ndarray
    unfiltered: np.ndarray  # of the first trial alone


class MovementTrials(StimulusPart):
    network: ReservoirParameters
    signals: str = data("field potentials: a file, an array, or an MNE or Neo object")
    target: str = data("the movement: a channel's name, or an array")
    onsets: str = data("of the movements: seconds, or an annotation's name", FROM_TARGET)
    sampling_rate: float = quantity("0Hz", "of signals that are a plain array", OURS, at_least=0)
    generated_trials: int = count(27, "trials of the synthetic session", OURS, at_most=1000)
    held_out: float = quantity(
        1 / 3, "last share of the trials, to test on", OURS, above=0, below=1
    )
    lead: float = quantity("1s", "a trial's time before the onset", PAPER, at_least=0.5)
    lag: float = quantity("500ms", "and after it", PAPER, at_least=0.35)
    cutoff: float = quantity("10Hz", "of the components' low-pass filter", PAPER, above=0)
    only: int = count(0, "the one component that all neurons get; 0 for all", PAPER, at_least=0)
    passes: int = count(2, "times that the training trials are played", OURS, at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.network.teacher, self.network.K) != ("external", 1):
            raise InputError("force-movement has an outside teacher and one read-out.")
        if self.only > self.network.N_in:
            raise InputError(f"only must be at most N_in, the {self.network.N_in} components.")
        if (self.signals == GENERATED) != (self.target == GENERATED):
            raise InputError("Set both signals and target, or neither.")

    @functools.cached_property
    def recording(self) -> FieldRecording:
        if self.signals == GENERATED:
            from selfteach.protocols.stimuli.field_potentials import (
                synthetic_session,  # imports SciPy
            )

            return synthetic_session(generator(0, "session"), self.generated_trials)[0]
        given = (self.in_memory.get(n, getattr(self, n)) for n in ("signals", "target", "onsets"))
        signals, target, onsets = given
        return read_field_recording(signals, target, onsets, self.sampling_rate)

    def data(self) -> dict[str, str]:
        signals, training, held_out = self.recording.signals, *self._onsets()
        said = f"{len(signals)} channels at {self.recording.rate:g} Hz; "
        said += f"{len(training)} trials to train on and {len(held_out)} held out"
        if self.signals == GENERATED:
            return {"recording": f"synthetic, {said}"}
        parts = (signals, self.recording.target, training, held_out)
        rate = f"{float(self.recording.rate)!r} Hz"
        return {"recording": said, "recording_digest": digest(*parts), "sampling_rate": rate}

    def _onsets(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the training and the held-out trials, which share no sample."""
        onsets, length = self.recording.onsets, len(self.recording.target) / self.recording.rate
        whole = onsets[(onsets >= self.lead) & (onsets + self.lag <= length)]
        tested = whole[len(whole) - max(round(self.held_out * len(whole)), 1) :]
        trained = whole[whole + self.lag <= tested.min(initial=np.inf) - self.lead]
        if not len(trained) or not len(tested):
            raise InputError(
                f"{len(whole)} of the {len(onsets)} onsets have a whole trial in the {length:g} s "
                "recorded. Two that do not overlap are needed. Onsets are in seconds."
            )
        return trained, tested

    @functools.cached_property
    def trials(self) -> _Trials:
        """Components and scales come from the training trials alone."""
        recording, (training, held_out) = self.recording, self._onsets()
        if 2 * self.cutoff >= recording.rate:
            raise InputError(f"cutoff must be below half of the {recording.rate:g} Hz sampled.")
        values = (
            (len(training) + len(held_out))
            * self.steps(self.lead + self.lag)
            * (self.network.N_in + 1)
        )
        check_table_size("The trials", values, "Shorten lead and lag, or lengthen dt.")
        offsets = np.arange(self.steps(self.lead + self.lag)) * self.dt - self.lead
        times = np.arange(len(recording.target)) / recording.rate
        spans = np.searchsorted(times, training[:, np.newaxis] + [-self.lead, self.lag])
        fit_on = np.unique(np.concatenate([np.arange(*span) for span in spans]))
        sample = recording.signals[:, fit_on[:100_000]]
        rank = np.linalg.matrix_rank(np.atleast_2d(np.cov(sample)), rtol=1e-12, hermitian=True)
        if rank < self.network.N_in:
            raise InputError(f"The signals hold only {rank} independent ones. Set N_in={rank}.")
        raw = movement.independent_components(recording.signals, fit_on, self.network.N_in)
        smooth = movement.low_pass(raw, self.cutoff, recording.rate)
        low, span = smooth[:, fit_on].min(axis=1)[:, None], np.ptp(smooth[:, fit_on], 1)[:, None]
        moved = recording.target - np.median(recording.target[fit_on])
        if not moved[fit_on].any():
            raise InputError("target never changes in the training trials.")

        def cut(components: np.ndarray, onsets: np.ndarray) -> np.ndarray:
            rows = [*(2 * (components - low) / span - 1), moved / np.abs(moved[fit_on]).max()]
            return np.stack([np.interp(onsets[:, None] + offsets, times, r) for r in rows], axis=-1)

        return _Trials(cut(smooth, training), cut(smooth, held_out), cut(raw, training[:1])[0])

    def inputs(self) -> np.ndarray:
        return (
            np.full(self.network.N_in, self.only - 1) if self.only else np.arange(self.network.N_in)
        )

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        training, held_out, _ = self.trials
        # The control: were the reservoir keeping time by itself, this would not disturb it.
        shifted = held_out.copy()
        for trial in shifted:
            trial[:, :-1] = np.roll(trial[:, :-1], round(rng.uniform(0.25, 0.75) * len(trial)), 0)

        def phase(name: str, trials: np.ndarray, passes: int = 1) -> Phase:
            clips = [Clip(len(trial), levels=trial) for trial in trials]
            steps = passes * len(clips) * trials.shape[1]
            return Phase(name, steps, looped(*clips), name == "training", "")

        phases = (
            phase("before", held_out),
            phase("training", training, self.passes),
            phase("test", held_out),
            phase("shifted", shifted),
            phase("replay", training[:AVERAGED_TRIALS]),
        )
        return Stimulus(phases, np.r_[self.inputs(), self.network.N_in])
