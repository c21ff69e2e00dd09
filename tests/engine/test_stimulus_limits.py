"""A stimulus that would take gigabytes or minutes to make is refused at its start."""

import numpy as np
import pytest

from brian_models.engine.playlist_size import PlaylistSize
from brian_models.engine.stimulus import Clip, Cue
from brian_models.errors import InputError
from selfteach.protocols.experiments import find_protocol
from selfteach.runs.setups import prepare


@pytest.mark.parametrize(
    ("protocol", "settings", "problem"),
    [
        ("assemblies", "patterns=1000 pattern_length=60s rate=900Hz", "patterns span"),
        ("assemblies", "duration=2000000s", "clips"),
        ("repetition", "pretraining=1000000000", "time steps"),
        ("repetition", "mixtures=30 pairing=all rounds=10 between=10", "A pass"),
        ("force-movement", "passes=1000000000 generated_trials=4", "time steps"),
        ("force-sines", "period=1000s dt=0.01ms", "harmonics"),
        ("reservoir-one-chunk", "letter_length=1000s", "A symbol"),
        ("reservoir-images", "resolution=200 N_G=2000", "input weights"),
        ("stdp-detector", "N_in=100000", "at most 20,000"),
    ],
)
def test_a_huge_stimulus_is_refused(protocol, settings, problem):
    given = dict(word.split("=") for word in settings.split())
    with pytest.raises(InputError, match=problem):
        for played, _ in enumerate(prepare(find_protocol(protocol)(), given).job(0).cues()):
            assert played < 50_000


def test_only_new_arrays_count_towards_the_size_on_disk():
    def table():
        return np.broadcast_to(1.0, (1000, 10_000))  # 80 MB once written

    size, shared = PlaylistSize(steps=1_000_000), table()
    for _ in range(1000):
        size.add(Cue(Clip(1000, rates=shared), 1000, True, 0))
    size = PlaylistSize(steps=1_000_000)
    with pytest.raises(InputError, match="about 80 GB"):
        for _ in range(10):
            size.add(Cue(Clip(1000, rates=table()), 1000, True, 0))
