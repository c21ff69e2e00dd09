"""Find the chunks in the user's own sequence of symbols, with either model."""

import dataclasses
import itertools
import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import field
from typing import ClassVar

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import OURS, count, override, quantity
from brian_models.engine.stimulus import NO_CHUNK, Phase, Stimulus, Stream
from brian_models.errors import unknown
from selfteach.analysis import segmentation
from selfteach.analysis.segmentation import Cuts, Piece
from selfteach.discovery.timeline import BLOCKS, HELD_OUT
from selfteach.io.readers.symbols import Symbols
from selfteach.io.storage.results import Trial
from selfteach.protocols.experiments.reservoir_chunks import ThreeChunks
from selfteach.protocols.families.letters import LetterProtocol
from selfteach.protocols.families.reservoir import ReservoirLetters
from selfteach.protocols.families.sequences import SymbolSequence
from selfteach.protocols.protocol import Presets, Protocol, Scores, Simulate, digest
from selfteach.protocols.stimuli.symbols import Labelled

EVENT = np.dtype([(n, int) for n in ("assembly", "start", "stop", "line")] + [("held_out", bool)])
MOST_SHOWN = 20_000


class SymbolFit(SymbolSequence, Protocol):
    """With a `source`, the arrays of an earlier run, its chunks are looked for instead."""

    response: ClassVar[str]

    text: Symbols | None = field(default=None, repr=False)
    source: Mapping[str, np.ndarray] | None = field(default=None, repr=False)
    unseen: bool = field(default=False)  # no part of the text was trained on
    heard: int = count(10_000, "most symbols whose responses are read", OURS, at_most=1_000_000)
    level: float = quantity(0.01, "largest corrected p that passes", OURS, above=0, at_most=1)

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        raise NotImplementedError

    def symbols(self) -> list[str]:
        return list(self.text.names) if self.text else []

    def sequence(self, rng: np.random.Generator) -> Labelled:
        names, codes = self.symbols(), self._part(held_out=False)[0].tolist()
        return ((names[code], NO_CHUNK) for code in itertools.cycle(codes))

    def data(self) -> dict[str, str]:
        assert self.text
        parts = np.array(self.text.names), self.text.codes, self.text.lines, self.text.spaced
        unseen = np.array(self.unseen)
        learnt = {"source_digest": digest(self.source["lexicon"], unseen)} if self.source else {}
        own = {"recording": str(self.text), "symbols": self.text.kind}
        return {**own, "recording_digest": digest(*parts), **learnt}

    def _held_out(self) -> Cuts:
        assert self.text
        blocks = np.arange(len(self.text.codes)) * BLOCKS // len(self.text.codes)
        return np.isin(blocks, range(BLOCKS)[HELD_OUT]) | self.unseen

    def _part(self, held_out: bool) -> tuple[np.ndarray, Cuts]:
        """Its symbols, and where a line or a block begins."""
        assert self.text
        places = np.flatnonzero(self._held_out() == held_out)
        begins = (np.diff(self.text.lines[places], prepend=0) != 0) | (
            np.diff(places, prepend=-2) > 1
        )
        return self.text.codes[places], begins

    def _symbol_steps(self) -> int:
        return self.steps(vars(self)["letter_length"])

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        stream, channels = self.stream(rng)
        heard = min(self.heard, len(self._part(held_out=False)[0])) * self._symbol_steps()
        training = Phase("training", self.steps(vars(self)["duration"]), stream, True, "training")
        return Stimulus((training, Phase("test", heard, stream, False, "test")), channels)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        return {"responses": Recording(self.response, stimulus.span("test"), self._symbol_steps())}

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        return {"responses": recorded["responses"].T.astype(np.float32)}, {}

    def conduct(self, simulate: Simulate, rng: np.random.Generator) -> Trial:
        assert self.text
        if self.source:
            trial, counts = Trial(0, 0, 0, {}, "", "", {}), self._inherited(self.source)
        else:
            trial = simulate(self, 0, "")
            (codes, given), responses = self._part(held_out=False), trial.arrays["responses"]
            codes, given = codes[: responses.shape[1]], given[: responses.shape[1]]
            cuts = segmentation.cuts_from_responses(self._leaders(responses), codes, given)
            counts = segmentation.lexicon(codes, cuts, given)
        arrays, scores = self._found(counts, self.text)
        return dataclasses.replace(trial, arrays={**trial.arrays, **arrays}, scores=scores)

    def _leaders(self, responses: np.ndarray) -> np.ndarray:
        return responses

    def _inherited(self, source: Mapping[str, np.ndarray]) -> Counter[Piece]:
        code = {name: index for index, name in enumerate(self.symbols())}
        return Counter(
            {
                tuple(code[name] for name in names): int(number)
                for names, number in json.loads(str(source["lexicon"]))
                if code.keys() >= set(names)
            }
        )

    def _found(self, counts: Counter[Piece], text: Symbols) -> tuple[Arrays, Scores]:
        """Chunks are tested on held-out symbols, with Bonferroni's correction."""
        held_out, candidates = (
            self._part(held_out=True),
            [p for p, _ in counts.most_common() if p[1:]],
        )
        tests = {piece: segmentation.surprise(piece, *held_out) for piece in candidates}
        chunks = [p for p in candidates if self.source or tests[p][2] * len(tests) <= self.level]
        kept = {piece: counts[piece] for piece in [*chunks, *(p for p in counts if len(p) == 1)]}
        given = np.diff(text.lines, prepend=0) != 0
        cuts = segmentation.parse(text.codes, given, kept)
        number, unseen = {piece: n for n, piece in enumerate(chunks, 1)}, self._held_out()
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
            "p": np.clip([tests[p][2] * len(tests) for p in chunks], 1e-300, 1),
        }
        named = [([text.names[code] for code in piece], n) for piece, n in kept.items()]
        arrays = {
            "events": events,
            "chunks": np.array(
                list(zip(*table.values(), strict=True)), [(n, c.dtype) for n, c in table.items()]
            ),
            "lexicon": np.array(json.dumps(named)),
            "shown_symbols": np.array(text.names)[text.codes[:MOST_SHOWN]],
            "shown_lines": text.lines[:MOST_SHOWN],
        }
        scores = {"assemblies": float(len(chunks)), "events": len(events)}
        if (text.spaced & ~given).any():
            baseline = segmentation.cuts_from_transitions(text.codes, given)
            for name, own in [("boundary_f1", cuts), ("boundary_f1_transitions", baseline)]:
                scores[name] = segmentation.boundary_f1(own, text.spaced, given)
        return arrays, scores


class MrilSymbols(SymbolFit, LetterProtocol):
    name = "fit-symbols"
    response = "outputs.f"

    precision: str = override("single", OURS)

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        return LetterProtocol.stream(self, rng)


class ReservoirSymbols(SymbolFit, ReservoirLetters):
    name = "fit-symbols-reservoir"
    response = "outputs.z"
    presets: ClassVar[Presets] = {
        "dependable": {**ThreeChunks.presets["dependable"], "K": 3, "sigma": 0.2}
    }
    default_preset = "dependable"

    precision: str = override("single", OURS)

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        return ReservoirLetters.stream(self, rng)

    def _leaders(self, responses: np.ndarray) -> np.ndarray:
        """The mean of each read-out and its partner."""
        return responses.reshape(self.modules, self.K, -1).mean(axis=0)


def symbol_fit(model: str, text: Symbols) -> SymbolFit:
    if model == "mril":
        return MrilSymbols(text=text, N_in=max(MrilSymbols.N_in, 20 * len(text.names)))
    if model == "reservoir":
        return ReservoirSymbols(text=text, N_in=max(ReservoirSymbols.N_in, len(text.names)))
    raise unknown("model", model, ("mril", "reservoir"))
