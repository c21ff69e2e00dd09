"""Find the chunks in the user's own sequence of symbols, with either model."""

import dataclasses
import itertools
import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import field
from typing import Any, ClassVar

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import CODE, OURS, count, override, quantity
from brian_models.engine.stimulus import NO_CHUNK, Phase, Stimulus
from brian_models.errors import unknown
from brian_models.models.mril import MRIL
from brian_models.models.reservoir import RESERVOIR, ReservoirParameters
from selfteach.analysis import segmentation
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.segmentation import Cuts, Piece
from selfteach.io.readers.symbols import Symbols
from selfteach.io.storage.results import Trial
from selfteach.protocols.experiments.letter_chunks import LETTER_DEFAULTS
from selfteach.protocols.experiments.reservoir_chunks import ThreeChunks
from selfteach.protocols.parts import Scorer, Scores, link
from selfteach.protocols.protocol import Presets, Protocol, Simulate, digest
from selfteach.protocols.scorers.learning import MrilTraining
from selfteach.protocols.scorers.reservoirs import ReservoirTraining
from selfteach.protocols.stimuli.letters import Letters, LetterSpikes, LetterWaves
from selfteach.protocols.stimuli.phases import Training
from selfteach.protocols.stimuli.sequences import SymbolSequence
from selfteach.protocols.stimuli.symbols import Labelled

EVENT = np.dtype([(n, int) for n in ("assembly", "start", "stop", "line")] + [("held_out", bool)])
SMALLEST_P = 1e-300  # that is written


class OwnText(SymbolSequence):
    """With a `source`, the arrays of an earlier run, its chunks are looked for instead."""

    text: Symbols | None = field(default=None, repr=False)
    source: Mapping[str, np.ndarray] | None = field(default=None, repr=False)
    unseen: bool = field(default=False)  # no part of the text was trained on
    fit_settings: FitSettings = field(default=FitSettings(), repr=False)

    def symbols(self) -> list[str]:
        return list(self.text.names) if self.text else []

    def sequence(self, rng: np.random.Generator) -> Labelled:
        names, codes = self.symbols(), self.part(held_out=False)[0].tolist()
        return ((names[code], NO_CHUNK) for code in itertools.cycle(codes))

    def data(self) -> dict[str, str]:
        assert self.text
        parts = np.array(self.text.names), self.text.codes, self.text.lines, self.text.spaced
        unseen = np.array(self.unseen)
        learnt = {"source_digest": digest(self.source["lexicon"], unseen)} if self.source else {}
        own = {"recording": str(self.text), "symbols": self.text.kind}
        return {**own, "recording_digest": digest(*parts), **learnt, **self.fit_settings.saved()}

    def held_out(self) -> Cuts:
        assert self.text
        blocks = np.arange(len(self.text.codes)) * self.fit_settings.blocks // len(self.text.codes)
        return np.isin(blocks, self.fit_settings.held_out_blocks) | self.unseen

    def part(self, held_out: bool) -> tuple[np.ndarray, Cuts]:
        """Its symbols, and where a line or a block begins."""
        assert self.text
        places = np.flatnonzero(self.held_out() == held_out)
        begins = (np.diff(self.text.lines[places], prepend=0) != 0) | (
            np.diff(places, prepend=-2) > 1
        )
        return self.text.codes[places], begins


class Reading(Training):
    """Training on the text, and a test that hears it from its start."""

    inner: Letters = link()
    heard: int = count(10_000, "most symbols whose responses are read", OURS, at_most=1_000_000)

    @property
    def words(self) -> OwnText:
        assert isinstance(self.inner.inner, OwnText)
        return self.inner.inner

    def data(self) -> dict[str, str]:
        return self.words.data()

    def symbol_steps(self) -> int:
        return self.steps(self.inner.letter_length)

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        stream, channels = self.inner.stream(rng)
        heard = min(self.heard, len(self.words.part(held_out=False)[0])) * self.symbol_steps()
        training = Phase("training", self.steps(self.duration), stream, True, "training")
        return Stimulus((training, Phase("test", heard, stream, False, "test")), channels)


class Lexicon(Scorer):
    """The chunks that the responses cut the text into, tested on held-out symbols."""

    shown: Reading
    level: float = quantity(0.01, "largest corrected p that passes", OURS, above=0, at_most=1)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        response = "outputs.z" if isinstance(self.network, ReservoirParameters) else "outputs.f"
        return {"responses": Recording(response, stimulus.span("test"), self.shown.symbol_steps())}

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        return {"responses": recorded["responses"].T.astype(np.float32)}, {}

    def learnt(self, responses: np.ndarray) -> Counter[Piece]:
        if isinstance(self.network, ReservoirParameters):  # each read-out joins its partner
            responses = responses.reshape(self.network.modules, self.network.K, -1).mean(axis=0)
        codes, given = self.shown.words.part(held_out=False)
        codes, given = codes[: responses.shape[1]], given[: responses.shape[1]]
        settings = self.shown.words.fit_settings
        cuts = segmentation.cuts_from_responses(responses, codes, given, settings)
        return segmentation.lexicon(codes, cuts, given, settings)

    def inherited(self, source: Mapping[str, np.ndarray]) -> Counter[Piece]:
        code = {name: index for index, name in enumerate(self.shown.words.symbols())}
        return Counter(
            {
                tuple(code[name] for name in names): int(number)
                for names, number in json.loads(str(source["lexicon"]))
                if code.keys() >= set(names)
            }
        )

    def found(self, counts: Counter[Piece], text: Symbols) -> tuple[Arrays, Scores]:
        """Chunks are tested on held-out symbols, with Bonferroni's correction."""
        held_out, candidates = (
            self.shown.words.part(held_out=True),
            [p for p, _ in counts.most_common() if p[1:]],
        )
        tests = {piece: segmentation.surprise(piece, *held_out) for piece in candidates}
        chunks = [
            p
            for p in candidates
            if self.shown.words.source or tests[p][2] * len(tests) <= self.level
        ]
        kept = {piece: counts[piece] for piece in [*chunks, *(p for p in counts if len(p) == 1)]}
        given = np.diff(text.lines, prepend=0) != 0
        settings = self.shown.words.fit_settings
        cuts = segmentation.parse(text.codes, given, kept, settings)
        number, unseen = (
            {piece: n for n, piece in enumerate(chunks, 1)},
            self.shown.words.held_out(),
        )
        placed = zip(np.flatnonzero(cuts), segmentation.pieces(text.codes, cuts), strict=True)
        events = np.array(
            [
                (number[p], at, at + len(p), text.lines[at], unseen[at])
                for at, p in placed
                if p in number
            ],
            EVENT,
        )
        joint = " " * any(len(name) > 1 for name in text.names)
        table = {
            "assembly": 1 + np.arange(len(chunks)),
            "text": np.array([joint.join(text.names[c] for c in p) for p in chunks], str),
            "events": np.bincount(events["assembly"], minlength=len(chunks) + 1)[1:],
            "held_out": np.array([tests[p][0] for p in chunks], int),
            "shuffled": np.array([tests[p][1] for p in chunks]),
            "p": np.clip([tests[p][2] * len(tests) for p in chunks], SMALLEST_P, 1),
        }
        named = [([text.names[code] for code in piece], n) for piece, n in kept.items()]
        arrays = {
            "events": events,
            "chunks": np.array(
                list(zip(*table.values(), strict=True)), [(n, c.dtype) for n, c in table.items()]
            ),
            "lexicon": np.array(json.dumps(named)),
            "shown_symbols": np.array(text.names)[text.codes[: settings.most_shown_symbols]],
            "shown_lines": text.lines[: settings.most_shown_symbols],
        }
        scores = {"assemblies": float(len(chunks)), "events": len(events)}
        if (text.spaced & ~given).any():
            baseline = segmentation.cuts_from_transitions(text.codes, given)
            for name, own in [("boundary_f1", cuts), ("boundary_f1_transitions", baseline)]:
                scores[name] = segmentation.boundary_f1(own, text.spaced, given)
        return arrays, scores


class SymbolFit(Protocol):
    """It simulates only if there is no earlier run to take the chunks from."""

    text: Symbols | None = field(default=None, repr=False)
    source: Mapping[str, np.ndarray] | None = field(default=None, repr=False)
    unseen: bool = field(default=False)  # no part of the text was trained on
    fit_settings: FitSettings = field(default=FitSettings(), repr=False)

    def conduct(self, simulate: Simulate, rng: np.random.Generator) -> Trial:
        assert self.text
        lexicon = self.part(Lexicon)
        if self.source:
            trial, counts = Trial(0, 0, 0, {}, "", "", {}), lexicon.inherited(self.source)
        else:
            trial = simulate(self, 0, "")
            counts = lexicon.learnt(trial.arrays["responses"])
        arrays, scores = lexicon.found(counts, self.text)
        return dataclasses.replace(trial, arrays={**trial.arrays, **arrays}, scores=scores)


class MrilSymbols(
    SymbolFit,
    model=MRIL,
    stimulus=(OwnText, LetterSpikes, Reading),
    scorer=(MrilTraining, Lexicon),
    defaults=LETTER_DEFAULTS,
):
    name = "fit-symbols"

    precision: str = override("single", OURS)


class ReservoirSymbols(
    SymbolFit,
    model=RESERVOIR,
    stimulus=(OwnText, LetterWaves, Reading),
    scorer=(ReservoirTraining, Lexicon),
):
    name = "fit-symbols-reservoir"
    presets: ClassVar[Presets] = {
        "dependable": {**ThreeChunks.presets["dependable"], "K": 3, "sigma": 0.2}
    }
    default_preset = "dependable"

    precision: str = override("single", OURS)
    duration: float = override("500s", CODE)


def symbol_fit(model: str, text: Symbols) -> SymbolFit:
    """With enough inputs for the text's symbols."""
    kinds: dict[str, tuple[Any, int]] = {
        "mril": (MrilSymbols, MrilSymbols.fit_settings.inputs_per_symbol),
        "reservoir": (ReservoirSymbols, 1),
    }
    if model not in kinds:
        raise unknown("model", model, kinds)
    kind, inputs_a_symbol = kinds[model]
    fit: SymbolFit = kind(text=text, N_in=max(kind.N_in, inputs_a_symbol * len(text.names)))
    return fit
