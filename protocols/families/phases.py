"""The plan that most protocols follow: test, train, and test again."""

import itertools
from collections.abc import Iterator

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.stimulus import NO_CHUNK, Clip, Phase, Stimulus, Stream
from brian_models.errors import InputError

RASTER_STEPS = 3000
MAX_RESPONSE_VALUES = 50_000_000
MAX_TABLE_VALUES = 200_000_000


def looped(*clips: Clip) -> Stream:
    return lambda _: itertools.cycle(clips)


def check_kind(clip: Clip, chunks: int, spiking: bool) -> None:
    """Refuses the clips that would run, and then score as if nothing had been learnt."""
    if isinstance(clip.label, np.ndarray) and clip.label.ndim:
        raise InputError("A clip's second argument is its label. Name the array: rates=….")
    if clip.label not in range(NO_CHUNK, chunks):
        allowed = f"so they go from 0 to {chunks - 1}" if chunks else "which is empty"
        raise InputError(
            f"A clip has the label {clip.label!r}. Labels index chunk_names(), {allowed}. "
            "Leave the label out between chunks."
        )
    if not spiking and (clip.rates is not None or clip.spikes is not None):
        raise InputError("A reservoir's clips have levels, not rates or spikes.")


def checked(stream: Stream, chunks: int, spiking: bool = True) -> Stream:
    def clips(rng: np.random.Generator) -> Iterator[Clip]:
        for clip in stream(rng):
            check_kind(clip, chunks, spiking)
            yield clip

    return clips


def train_between_tests(stream: Stream, training_steps: int, test_steps: int) -> tuple[Phase, ...]:
    """Both tests get the same input, which training never sees. The first is the control."""
    return (
        Phase("before", test_steps, stream, training=False, draw="test"),
        Phase("training", training_steps, stream, training=True, draw="training"),
        Phase("test", test_steps, stream, training=False, draw="test"),
    )


def check_table_size(what: str, values: int, advice: str, limit: int = MAX_TABLE_VALUES) -> None:
    """For what a stimulus makes in memory, before its first clip."""
    if values > limit:
        raise InputError(f"{what} would hold {values:,} values; the limit is {limit:,}. {advice}")


def check_recorded_size(outputs: int, steps: int) -> None:
    if steps * outputs > MAX_RESPONSE_VALUES:
        raise InputError(
            f"{outputs} outputs × {steps:,} test steps is more than the limit of "
            f"{MAX_RESPONSE_VALUES:,} recorded values."
        )


def test_recordings(
    stimulus: Stimulus, response: str, outputs: int, spiking: bool = True
) -> dict[str, Recording]:
    """`response` is the variable that counts as the network's answer."""
    test = stimulus.span("test")
    check_recorded_size(outputs, len(test))
    return {
        "responses_before": Recording(response, stimulus.span("before")),
        "responses": Recording(response, test),
        "labels": Recording("protocol.label", test),
        "input_spikes" if spiking else "input_levels": Recording(
            "inputs.X", test[:RASTER_STEPS], events=spiking
        ),
    }


def test_arrays(recorded: Arrays) -> Arrays:
    if "input_spikes" in recorded:
        inputs = {"input_spikes": recorded["input_spikes"].astype(np.int32)}
    else:
        inputs = {"input_levels": recorded["input_levels"].T.astype(np.float32)}
    return inputs | {
        "responses": recorded["responses"].T.astype(np.float32, order="C"),
        "responses_before": recorded["responses_before"].T.astype(np.float32, order="C"),
        "labels": recorded["labels"][:, 0].astype(np.int32),
    }
