"""Dellaferrera, Asabuki and Fukai (2022)."""

import dataclasses
import itertools
import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import CODE, OURS, PAPER, choice, count, override, quantity
from brian_models.engine.stimulus import Clip, Phase, Stimulus
from brian_models.errors import InputError
from selfteach.analysis.recognition import recognise
from selfteach.protocols.families.materials import Items, Material
from selfteach.protocols.families.mril import MrilProtocol
from selfteach.protocols.families.phases import check_recorded_size, check_table_size, looped
from selfteach.protocols.protocol import Scores

WEIGHT_SAMPLES = 25
MAX_PASS_VALUES = 50_000_000  # several copies are made, and one is saved
_STRIDE = 5  # steps between the responses that are read out; closer ones hardly differ


class Repetition(Material, MrilProtocol):
    """A sound or image that recurs in different mixtures is later recognised alone (2022 paper).

    Unless they are set, N_in, N_out, G_max, t0, passes and duration follow from the design.
    """

    name = "repetition"

    mixtures: int = count(2, "mixtures of the target, each with its own masker", PAPER, at_most=30)
    pairing: str = choice(("target", "all"), "all also mixes the maskers with each other", PAPER)
    between: int = count(0, "isolated sounds after each mixture", PAPER, at_least=0, at_most=10)
    isolated: str = choice(("new", "masker"), "what those sounds are", PAPER)
    rounds: int = count(1, "times that each mixture comes in a pass", PAPER, at_most=10)
    passes: int = count(3000, "passes through the sequence in training", PAPER, at_least=0)
    pretraining: int = count(0, "earlier passes through the unmixed sounds", PAPER, at_least=0)
    item_length: float = quantity("400ms", "how long an item is shown", PAPER, above=0)
    settling: float = quantity("50ms", "start of each response that is left out", PAPER, at_least=0)
    rate: float = quantity("10Hz", "input rate at the brightest pixel", CODE, above=0)
    test_passes: int = count(10, "passes through the probes in a test", CODE)
    repeats: int = count(10, "tests that the response is averaged over", CODE)
    N_in: int = override(1353, CODE)
    N_out: int = override(8, PAPER)
    G_max: float = override(0.035, CODE)
    t0: float = override("0.8s", CODE)
    duration: float = override("2400s", PAPER)
    eta: float = override(5e-6, CODE)
    gamma: float = override(0.5, CODE)
    g: float = override(0.1, CODE)
    phi0: float = override("10Hz", CODE)
    curve_interval: float = override("20s", OURS)

    def updated(self, given: Mapping[str, object]) -> Self:
        new = super().updated(given)
        outputs = new.N_out if "N_out" in given else 5 if new.material == "images" else 8
        passes = new.passes if "passes" in given else 3000 if new.material == "gaussian" else 1500
        one_pass = len(new._sequence()) * new.steps(new.item_length) * new.dt
        derived: dict[str, Any] = {
            "N_in": math.prod(new.item_shape()),
            "N_out": outputs,
            "G_max": round(0.28 / outputs, 12),  # the program's 0.4/N_out, times its g_D
            "t0": round(one_pass, 12),
            "passes": passes,
            "duration": round(passes * one_pass, 9),
        }
        if "N_in" in given and new.N_in != derived["N_in"]:
            raise InputError(f"N_in is the number of pixels, {derived['N_in']}, and cannot be set.")
        return dataclasses.replace(new, **{n: v for n, v in derived.items() if n not in given})

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.N_out < 2:
            raise InputError("The read-out needs two principal components, so N_out of 2 or more.")
        if self.steps(self.item_length) - self.steps(self.settling) < 2 * _STRIDE:
            raise InputError(f"item_length must be {2 * _STRIDE} steps longer than settling.")
        values = len(self._sequence()) * math.prod(self.item_shape())
        advice = "Lower mixtures, between, rounds or resolution."
        check_table_size("A pass", values, advice, MAX_PASS_VALUES)

    def data(self) -> dict[str, str]:
        return self.files_digest()

    def _sequence(self) -> list[tuple[int, ...]]:
        """One pass. 0 is the target, then come the maskers, and then the new isolated sounds."""
        pairs = list(itertools.combinations(range(self.mixtures + 1), 2))
        new, sequence = itertools.count(self.mixtures + 1), list[tuple[int, ...]]()
        for pair in (pairs if self.pairing == "all" else pairs[: self.mixtures]) * self.rounds:
            alone = (next(new) if self.isolated == "new" else pair[1] for _ in range(self.between))
            sequence += [pair, *((sound,) for sound in alone)]
        return sequence

    def truth(self, rng: np.random.Generator) -> Arrays:
        sequence, mixed = self._sequence(), self.mixtures + 1
        correct, incorrect, alone = self.items(rng, mixed, max(map(max, sequence)) + 1 - mixed)
        heard = np.concatenate([correct, alone])
        return {
            # The program adds levels in dB. A mean is the same once scaled, and keeps an isolated
            # sound as loud as a mixture.
            "training_items": np.array([heard[list(parts)].mean(axis=0) for parts in sequence]),
            "probes": np.concatenate([correct, incorrect]),
        }

    def _clips(self, items: Items) -> list[Clip]:
        rates = self.rate * (items - items.min()) / np.ptp(items)
        steps = self.steps(self.item_length)
        return [Clip(steps, label, rates=own.ravel()) for label, own in enumerate(rates)]

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        shown, steps = self.truth(rng), self.steps(self.item_length)
        training, probes = self._clips(shown["training_items"]), self._clips(shown["probes"])
        unmixed = self._clips(shown["probes"][: self.mixtures + 1])
        check_recorded_size(self.N_out, self.test_passes * len(probes) * steps)
        test = self.repeats * self.test_passes * len(probes) * steps
        earlier = self.pretraining * len(unmixed) * steps
        phases = (
            Phase("before", test, looped(*probes), False, "test"),
            Phase("pretraining", earlier, looped(*unmixed), True, "pretraining"),
            Phase("training", self.steps(self.duration), looped(*training), True, "training"),
            Phase("test", test, looped(*probes), False, "test"),
        )
        return Stimulus(phases, np.arange(self.N_in))

    def _weight_stride(self) -> int:
        return max(self.steps(self.duration) // WEIGHT_SAMPLES, 1)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        training = stimulus.span("training")
        return self.curve_recordings(stimulus) | {
            "responses_before": Recording(
                "outputs.f", stimulus.span("before"), repeats=self.repeats
            ),
            "responses": Recording("outputs.f", stimulus.span("test"), repeats=self.repeats),
            "weights_before": Recording("feedforward.w", range(training.start)[-1:]),
            "weight_curve": Recording("feedforward.w", training, self._weight_stride()),
        }

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        steps, sounds = self.steps(self.item_length), self.mixtures + 1
        passed, step = np.divmod(np.arange(len(recorded["responses"])), steps)
        labels = passed % (2 * sounds)
        read = (step >= self.steps(self.settling)) & (step % _STRIDE == 0)
        weights = itertools.pairwise([*recorded["weights_before"], *recorded["weight_curve"]])
        change = np.array([np.sqrt(np.mean((new - old) ** 2)) for old, new in weights])
        arrays = self.curve_arrays(recorded) | {
            "labels": labels.astype(np.int32),
            "weight_change": change,
            "weight_times": np.arange(1, len(change) + 1) * self._weight_stride() * self.dt,
            "probes": recorded["probes"].astype(np.float32),
            "training_items": recorded["training_items"].astype(np.float32),
        }
        scores: Scores = {}
        for when in ("_before", ""):
            responses, target = recorded[f"responses{when}"], read & (labels % sounds == 0)
            found = recognise(responses[read], labels[read] < sounds, sounds)
            alone = recognise(responses[target], labels[target] == 0, 1)
            own = {"auc": found.auc(), "auc_binned": found.auc(True), "auc_target": alone.auc()}
            scores = {name + when: value for name, value in own.items()} | scores
            arrays[f"responses{when}"] = responses.T.astype(np.float32, order="C")
        # The read-out is told which probes are correct, so it could pick out unheard ones too.
        scores["auc_swapped"] = recognise(responses[read], labels[read] >= sounds, sounds).auc()
        return arrays | {
            "points": found.points.astype(np.float32),
            "point_labels": labels[read].astype(np.int32),
            "likelihood": found.likelihood.astype(np.float32),
            "cluster_means": found.means,
            "cluster_covariances": found.covariances,
        }, scores
