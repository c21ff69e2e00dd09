"""A target that recurs in mixtures with different maskers, and is then probed alone."""

import itertools
import math
from collections.abc import Collection
from typing import Any

import numpy as np

from brian_models.engine.job import Arrays
from brian_models.engine.parameters import CODE, OURS, PAPER, choice, count, quantity
from brian_models.engine.stimulus import Clip, Phase, Stimulus
from brian_models.errors import InputError
from brian_models.models.mril import MrilParameters
from selfteach.protocols.parts import link
from selfteach.protocols.stimuli.materials import Items, Material
from selfteach.protocols.stimuli.phases import (
    Training,
    check_recorded_size,
    check_table_size,
    looped,
)

MAX_PASS_VALUES = 50_000_000  # several copies are made, and one is saved


class RepeatedMixtures(Training):
    network: MrilParameters
    inner: Material = link()
    mixtures: int = count(2, "mixtures of the target, each with its own masker", PAPER, at_most=30)
    pairing: str = choice(("target", "all"), "all also mixes the maskers with each other", PAPER)
    between: int = count(0, "isolated sounds after each mixture", PAPER, at_least=0, at_most=10)
    isolated: str = choice(("new", "masker"), "what those sounds are", PAPER)
    trained_on: str = choice(("probed", "others"), "others is a control: no probe is heard", OURS)
    control_test: str = choice(("none", "unheard"), "unheard also tests probes never heard", OURS)
    rounds: int = count(1, "times that each mixture comes in a pass", PAPER, at_most=10)
    passes: int = count(3000, "passes through the sequence in training", PAPER, at_least=0)
    pretraining: int = count(0, "earlier passes through the unmixed sounds", PAPER, at_least=0)
    item_length: float = quantity("400ms", "how long an item is shown", PAPER, above=0)
    rate: float = quantity("10Hz", "input rate at the brightest pixel", CODE, above=0)
    test_passes: int = count(10, "passes through the probes in a test", CODE)
    repeats: int = count(10, "tests that the response is averaged over", CODE)

    def __post_init__(self) -> None:
        super().__post_init__()
        values = len(self.sequence()) * math.prod(self.inner.item_shape())
        advice = "Lower mixtures, between, rounds or resolution."
        check_table_size("A pass", values, advice, MAX_PASS_VALUES)

    def derived(self, given: Collection[str]) -> dict[str, Any]:
        material, pixels = self.inner.material, math.prod(self.inner.item_shape())
        if "N_in" in given and self.network.N_in != pixels:
            raise InputError(f"N_in is the number of pixels, {pixels}, and cannot be set.")
        outputs = self.network.N_out if "N_out" in given else 5 if material == "images" else 8
        usual_passes = 1500 if material in ("sounds", "images") else 3000
        passes = self.passes if "passes" in given else usual_passes
        one_pass = len(self.sequence()) * self.steps(self.item_length) * self.dt
        return {
            "N_in": pixels,
            "N_out": outputs,
            "G_max": round(0.28 / outputs, 12),  # the program's 0.4/N_out, times its g_D
            "t0": round(one_pass, 12),
            "passes": passes,
            "duration": round(passes * one_pass, 9),
        }

    def data(self) -> dict[str, str]:
        self._counts()  # so that a figure with too few files stops before its first trial
        return self.inner.files_digest()

    def sequence(self) -> list[tuple[int, ...]]:
        """One pass. 0 is the target, then come the maskers, and then the new isolated sounds."""
        pairs = list(itertools.combinations(range(self.mixtures + 1), 2))
        new, sequence = itertools.count(self.mixtures + 1), list[tuple[int, ...]]()
        for pair in (pairs if self.pairing == "all" else pairs[: self.mixtures]) * self.rounds:
            alone = (next(new) if self.isolated == "new" else pair[1] for _ in range(self.between))
            sequence += [pair, *((sound,) for sound in alone)]
        return sequence

    def _counts(self) -> tuple[int, int, int]:
        """Of items in training, of those that are no probes, and of unheard correct probes."""
        trained, mixed = max(map(max, self.sequence())) + 1, self.mixtures + 1
        further = trained - mixed * (self.trained_on == "probed")
        unheard = mixed * (self.control_test == "unheard")
        self.inner.check_supply(trained, 2 * mixed + further + 2 * unheard - trained)
        return trained, further, unheard

    def truth(self, rng: np.random.Generator) -> Arrays:
        sequence, mixed = self.sequence(), self.mixtures + 1
        trained, further, unheard = self._counts()
        drawn = self.inner.items(rng, mixed, further, unheard)
        heard = np.concatenate([drawn.probes[:mixed], drawn.further])[-trained:]
        return {
            # The program adds levels in dB. A mean is the same once scaled, and keeps an isolated
            # sound as loud as a mixture.
            "training_items": np.array([heard[list(parts)].mean(axis=0) for parts in sequence]),
            "probes": drawn.probes,
            "unheard_probes": drawn.unheard,
            "unmixed_items": heard[:mixed],
        }

    def _clips(self, items: Items) -> list[Clip]:
        rates = self.rate * (items - items.min()) / np.ptp(items)
        steps = self.steps(self.item_length)
        return [Clip(steps, label, rates=own.ravel()) for label, own in enumerate(rates)]

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        shown, steps = self.truth(rng), self.steps(self.item_length)
        training, probes = self._clips(shown["training_items"]), self._clips(shown["probes"])
        unmixed = self._clips(shown["unmixed_items"])
        check_recorded_size(self.network.N_out, self.test_passes * len(probes) * steps)
        test = self.repeats * self.test_passes * len(probes) * steps
        earlier = self.pretraining * len(unmixed) * steps
        phases = [
            Phase("before", test, looped(*probes), False, "test"),
            Phase("pretraining", earlier, looped(*unmixed), True, "pretraining"),
            Phase("training", self.steps(self.duration), looped(*training), True, "training"),
            Phase("test", test, looped(*probes), False, "test"),
        ]
        if self.control_test == "unheard":
            unheard = self._clips(shown["unheard_probes"])
            phases.append(Phase("unheard", test, looped(*unheard), False, "test"))
        return Stimulus(tuple(phases), np.arange(self.network.N_in))
