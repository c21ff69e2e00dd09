"""`fit` on sequences of symbols."""

import math
from collections import Counter

import numpy as np
import pytest

import selfteach
from selfteach.analysis import segmentation
from selfteach.analysis.fit_settings import FitSettings
from selfteach.io.readers.symbols import read_symbols

WORDS = ["abcd", "efgh", "ijkl"]


def cuts(marks):
    return np.array([mark == "|" for mark in marks])


def test_parsing_takes_the_likeliest_pieces_and_never_crosses_a_line():
    codes, counts = np.array([0, 1, 2, 0, 1, 0, 1]), Counter({(0, 1): 9, (1, 2): 2, (2,): 3})
    for given, expected in [("|......", "|.||.|."), ("|.....|", "|.||.||")]:
        parsed = segmentation.parse(codes, cuts(given), counts, FitSettings())
        assert parsed.tolist() == cuts(expected).tolist()


def test_surprise_counts_against_shuffled_symbols():
    count, expected, p = segmentation.surprise((0, 1), np.array([0, 1, 0, 1]), cuts("|..|"))
    assert (count, expected, p) == (1, 0.5, pytest.approx(1 - math.exp(-0.5)))


def test_boundary_f1_leaves_out_the_given_ones():
    assert segmentation.boundary_f1(cuts("|.|.|."), cuts("|.||.."), cuts("|.....")) == 0.5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_symbols_are_characters_or_words(tmp_path, encoding):
    path = tmp_path / "song.txt"
    path.write_text("ba Di\r\n\r\n" * 30, encoding)
    letters, words = (read_symbols(path, kind) for kind in ("characters", "words"))
    assert (letters.names, words.names) == (("D", "a", "b", "i"), ("Di", "ba"))
    assert letters.spaced[:4].tolist() == [True, False, True, False]
    with pytest.raises(selfteach.InputError, match="--symbols words"):
        read_symbols(path, None)


def test_the_words_of_a_stream_are_found_and_found_again(tmp_path):
    rng = np.random.default_rng(0)
    (tmp_path / "a.txt").write_text(" ".join(rng.choice(WORDS, 800)))
    flags = {"symbols": "characters", "progress": False}
    run = selfteach.fit(tmp_path / "a.txt", out=tmp_path / "run", **flags)
    assert sorted(run.trials[0].arrays["chunks"]["text"]) == WORDS
    assert run.scores("boundary_f1") == run.scores("boundary_f1_transitions") == 1

    (tmp_path / "b.txt").write_text("<" * 50 + "efgh")
    selfteach.apply(run, tmp_path / "b.txt", out=tmp_path / "again", progress=False)
    [row] = (tmp_path / "again/events.csv").read_text("utf-8-sig").splitlines()[1:]
    assert row.split(",")[1:] == ["50", "54", "1", "True", "efgh"]
    assert "<<" not in (tmp_path / "again/report.html").read_text("utf-8")

    same = selfteach.apply(run, tmp_path / "a.txt", progress=False)
    assert same.trials[0].arrays["events"].tolist() == run.trials[0].arrays["events"].tolist()


@pytest.mark.parametrize("model", ["mril", "reservoir"])
def test_random_symbols_hold_no_chunks(tmp_path, model):
    (tmp_path / "a.txt").write_text("".join(np.random.default_rng(0).choice(list("abcdef"), 1500)))
    settings = {"duration": "20s", "heard": 500}
    run = selfteach.fit(
        tmp_path / "a.txt", model=model, settings=settings, out=tmp_path / "run", progress=False
    )
    assert run.scores("assemblies").tolist() == [0]
