"""The stimuli of letters, graphs and bars."""

import itertools
from collections import Counter

import numpy as np
import pytest

from brian_models.engine.stimulus import generator
from brian_models.errors import InputError
from selfteach.protocols.experiments.communities import Communities
from selfteach.protocols.experiments.letter_chunks import Distractors, LetterChunks
from selfteach.protocols.experiments.orientation import Orientation
from selfteach.protocols.stimuli.bars import bar, disc
from selfteach.protocols.stimuli.phases import Endless
from selfteach.protocols.stimuli.sequences import GraphWalk, SymbolSequence


def sequence(protocol, length=6000):
    return list(
        itertools.islice(protocol.part(SymbolSequence).sequence(generator(0, "test")), length)
    )


@pytest.mark.parametrize("chunks", ["do-re-mi fa-so", "do-re-mi, fa-so"])
def test_the_users_chunks_are_played_whole_and_equally_often(chunks):
    played = sequence(LetterChunks().updated({"chunks": chunks}))
    text = "".join(f"{symbol}{label}" for symbol, label in played)
    assert len(text.replace("do0re0mi0", "").replace("fa1so1", "")) <= 6
    assert text.count("do") == pytest.approx(text.count("fa"), rel=0.1)


def test_three_to_seven_distractors_lie_between_chunks():
    labels = [label for _, label in sequence(Distractors())]
    runs = [(label, len(list(run))) for label, run in itertools.groupby(labels)]
    assert {length for label, length in runs[:-1] if label < 0} == {3, 4, 5, 6, 7}
    assert {length for label, length in runs[:-1] if label >= 0} == {4}
    assert len(Distractors().part(SymbolSequence).symbols()) == 26


def test_an_input_fires_only_for_its_own_letter():
    stream, channels = LetterChunks().part(Endless).stream(generator(0, "stimulus"))
    clips = itertools.islice(stream(generator(0, "test")), 40)
    for clip, (letter, label) in zip(clips, sequence(LetterChunks(), 40), strict=True):
        assert (clip.steps, clip.label) == (30, label)
        np.testing.assert_array_equal(
            clip.rates[channels], 10 * (channels == ord(letter) - ord("a"))
        )


def test_the_published_graph_has_uniform_transitions():
    graph = Communities().part(GraphWalk).neighbours()
    assert [len(others) for others in graph.values()] == [4] * 15
    assert (graph["a"], graph["c"], graph["e"]) == (list("bcdo"), list("abde"), list("bcdf"))
    walk = [node for node, _ in sequence(Communities(), 60_000)]
    steps = Counter(itertools.pairwise(walk))
    assert set(steps) == {(node, other) for node in graph for other in graph[node]}
    assert max(steps.values()) < 1.5 * min(steps.values())


def test_the_users_graph_is_walked():
    protocol = Communities().updated({"graph": "1-2-3-1 3-10 10-11", "communities": "1-2-3 10-11"})
    assert protocol.part(GraphWalk).neighbours()["3"] == ["1", "10", "2"]
    assert set(sequence(protocol)) == {("1", 0), ("2", 0), ("3", 0), ("10", 1), ("11", 1)}


@pytest.mark.parametrize(
    ("protocol", "settings", "problem"),
    [
        (Communities, {"graph": "ab cd", "communities": "ab cd"}, "cannot reach 'c'"),
        (Communities, {"graph": "abc"}, "'d', which is not in the graph"),
        (Communities, {"communities": "abc cde"}, "only one community"),
        (LetterChunks, {"chunks": " "}, "expected words"),
        (LetterChunks, {"N_in": 5}, "at least the number of symbols"),
        (Orientation, {"N_in": 500}, "square number"),
    ],
)
def test_impossible_stimuli_are_refused(protocol, settings, problem):
    with pytest.raises(InputError, match=problem):
        protocol().updated(settings)


def test_bars_are_seven_pixels_wide_and_of_one_area():
    assert (bar(28, 7, 0).sum(axis=0) == 7).all()
    assert (bar(28, 7, 90).sum(axis=1) == 7).all()
    assert bar(28, 7, 45)[0, -1]
    assert not bar(28, 7, 45)[0, 0]
    areas = [(bar(28, 7, angle) & disc(28)).sum() for angle in range(0, 180, 5)]
    assert np.ptp(areas) < 0.12 * np.mean(areas)


def test_a_tenth_of_the_pixels_flip_and_gaps_are_silent():
    stream, _ = Orientation().part(Endless).stream(generator(0, "stimulus"))
    clips = list(itertools.islice(stream(generator(0, "test")), 144))
    assert {(clip.steps, clip.rates) for clip in clips[1::2]} == {(30, None)}
    assert Counter(clip.label for clip in clips[::2]) == dict.fromkeys(range(36), 2)
    flipped = [(c.rates.reshape(28, 28) == 40) != bar(28, 7, 5 * c.label) for c in clips[::2]]
    assert np.mean(flipped, axis=0)[disc(28)].mean() == pytest.approx(0.1, abs=0.005)
