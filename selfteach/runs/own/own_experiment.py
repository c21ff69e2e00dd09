"""What stands between a user's experiment and the rest: it checks all that their methods return."""

import dataclasses
import functools
import hashlib
import inspect
import io
import marshal
import numbers
import pickle
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sized
from types import CodeType
from typing import Any, ClassVar, Self

import cloudpickle  # type: ignore[import-untyped]
import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.stimulus import (
    NO_CHUNK,
    Clip,
    Phase,
    Stimulus,
    Stream,
    check_clip,
    generator,
)
from brian_models.errors import InputError
from selfteach.protocols.newer_names import is_read
from selfteach.protocols.own_model import EXPORTED
from selfteach.protocols.protocol import Protocol, Scores
from selfteach.runs.own.user_code import UserCode, place_of, without_method

_OF_TEXT = "the equations' own parameters"
MOST_EMPTY_CLIPS = 10_000  # in a row
_STREAM = (
    "stream must return a pair: a function that takes a random generator and yields Clips, and "
    "each input's channel, as in `return clips, np.arange(self.N_in)`."
)


class OwnExperiment(Protocol):
    """It comes before the user's class, among the bases of the class that is run."""

    user_code: ClassVar[UserCode]
    user_class: ClassVar[type[Protocol]]
    helpers_digest: ClassVar[str]

    def __post_init__(self) -> None:
        vars(self).update(self.in_memory.get(_OF_TEXT, {}))
        if self.user_defines("__post_init__"):
            self.call_user("__post_init__")
        else:
            super().__post_init__()

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers get the code itself, and the data that it read at import."""
        packed = io.BytesIO()
        # Its parts lead back to it, and are made again where they are needed.
        state = {name: value for name, value in vars(self).items() if name != "_own_parts"}
        with self.user_code.apart():
            _Packer(packed).dump((type(self), state))
        return _unpacked, (packed.getvalue(),)

    def call_user(self, method: str, *arguments: Any) -> Any:
        function = getattr(self.user_class, method)
        with self.user_code.guarded(lambda: place_of(function)), self.user_code.visible():
            return getattr(super(), method)(*arguments)

    @classmethod
    def source_files(cls) -> dict[str, bytes]:
        text = {EXPORTED: cls.model.text.encode()} if cls.model.file else {}
        return cls.user_code.helpers() | text | {"experiment.py": cls.file_content}

    @classmethod
    def has_scores(cls) -> bool:
        """A `scores` that the experiment calls itself is only a helper of its other methods."""
        is_helper = is_read(cls.user_class, "scores")
        return callable(getattr(cls.user_class, "scores", None)) and not is_helper

    @classmethod
    def origin(cls) -> dict[str, str]:
        """Without `scores`, which is always run again, so that editing it costs no training."""
        content = cls.file_content
        content = without_method(content, "scores") if cls.has_scores() else content
        return {"experiment_digest": hashlib.sha256(content).hexdigest()}

    def knowing(self, values: Mapping[str, object]) -> Self:
        free = {name: value for name, value in values.items() if not hasattr(type(self), name)}
        new = object.__new__(type(self))
        vars(new).update(vars(self), in_memory={**self.in_memory, _OF_TEXT: free})
        return new

    def updated(self, given: Mapping[str, object]) -> Self:
        new = super().updated(given)
        inputs = new._needed_inputs("N_in" in given or getattr(self, "_sets_inputs", False))
        return dataclasses.replace(new, N_in=inputs) if inputs else new  # type: ignore[call-arg]

    def _needed_inputs(self, is_given: bool) -> int | None:
        """`N_in`, where it follows from the equations, or from the data unless the user sets it."""
        if size := getattr(self.model.parameters, "inputs_by", ""):
            return int(getattr(self, size))
        plays_data = self.user_code.mentions(b".from_spikes(", b".from_signal(")
        if is_given or not plays_data or not self.user_defines("stream"):
            return None
        with self.user_code.leaving_no_trace():
            pair = self.call_user("stream", generator(0, "stimulus"))
        is_pair = isinstance(pair, tuple | list) and len(pair) == 2
        return len(pair[1]) if is_pair and isinstance(pair[1], Sized) else None

    @classmethod
    def user_defines(cls, method: str) -> bool:
        return getattr(cls.user_class, method).__module__ in cls.user_code.sources

    def data(self) -> dict[str, str]:
        found = dict(self.call_user("data"))
        if hasattr(self.user_class, "chunk_names"):
            names = repr(self.chunk_names()).encode()
            found["chunk_names_digest"] = hashlib.sha256(names).hexdigest()
        return found | ({"helpers_digest": self.helpers_digest} if self.helpers_digest else {})

    def chunk_names(self) -> list[str]:
        return list(self._checked_chunk_names)

    @functools.cached_property
    def _checked_chunk_names(self) -> list[str]:
        """Asked for once, so that the labels are scored by the names that they were checked by."""
        with self.user_code.guarded(
            lambda: place_of(getattr(self.user_class, "chunk_names", None))
        ):
            names = self.call_user("chunk_names")
            if isinstance(names, str | set) or not isinstance(names, Iterable):
                raise InputError(
                    'chunk_names must return a list, like ["a", "b"], or [] if there are no '
                    f"chunks. It returned {_kind(names)}."
                )
            with self.user_code.visible():
                return [str(name) for name in names]

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        function = getattr(self.user_class, "stream", None)
        with self.user_code.guarded(lambda: place_of(function)):
            pair = self.call_user("stream", rng)
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise InputError(f"{_STREAM} It returned {_kind(pair)}.")
            if not callable(pair[0]):
                raise InputError(f"{_STREAM} Its first value is {_kind(pair[0])}.")
            clips, channels = pair[0], _channels(pair[1], vars(self)["N_in"])
        chunks = len(self.chunk_names()) if hasattr(self.user_class, "chunk_names") else None
        spiking, kept = self.model.name != "reservoir", _Snapshots()

        def checked(order: np.random.Generator) -> Iterator[Clip]:
            playing = None

            def place() -> tuple[str, int] | None:
                return place_of(playing) or place_of(clips) or place_of(function)

            with self.user_code.guarded(place), self.user_code.visible():
                playing = clips(order)
                if not isinstance(playing, Iterable):
                    raise InputError(f"{_STREAM} That function returned {_kind(playing)}.")
                playing = iter(playing)
            played = empty = 0
            while True:
                with self.user_code.guarded(place), self.user_code.visible():
                    clip = next(playing, _END)
                    if clip is _END:
                        raise InputError(
                            f"The clips end after {played:,} steps, and more are needed. Yield "
                            "them inside `while True:`."
                        )
                    clip = kept.of(_clip(clip))
                    played, empty = played + max(clip.steps, 0), (empty + 1) * (clip.steps < 1)
                    if empty > MOST_EMPTY_CLIPS:
                        raise InputError(
                            f"{MOST_EMPTY_CLIPS:,} clips in a row last 0 steps. A clip's length "
                            "is in time steps: use self.steps(seconds)."
                        )
                    if clip.steps > 0:
                        check_clip(clip, len(channels), int(channels.max()) + 1)
                    if chunks is not None:
                        _check_kind(clip, chunks, spiking)
                yield clip

        return checked, channels

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        if not self.user_defines("stimulus"):
            return super().stimulus(rng)
        whole = self.call_user("stimulus", rng)
        phases = (dataclasses.replace(p, stream=self._guarded_stream(p)) for p in whole.phases)
        return Stimulus(tuple(phases), whole.channels)

    def _guarded_stream(self, phase: Phase) -> Stream:
        kept = _Snapshots()

        def clips(order: np.random.Generator) -> Iterator[Clip]:
            with self.user_code.guarded(), self.user_code.visible():
                playing = iter(phase.stream(order))
            while True:
                with self.user_code.guarded(lambda: place_of(playing)), self.user_code.visible():
                    if (clip := next(playing, _END)) is _END:
                        return
                    clip = kept.of(_clip(clip))
                yield clip

        return clips

    def cautions(self) -> list[str]:
        return list(self.call_user("cautions"))

    def initial(self, rng: np.random.Generator) -> Arrays:
        return dict(self.call_user("initial", rng))

    def truth(self, rng: np.random.Generator) -> Arrays:
        return dict(self.call_user("truth", rng))

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        return dict(self.call_user("recordings", stimulus))

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        with self.user_code.guarded(lambda: place_of(self.user_class.analyse)):
            arrays, scores = self.call_user("analyse", recorded)
            return dict(arrays), {name: float(value) for name, value in scores.items()}


_END: Any = object()


class _Packer(cloudpickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        """Left to itself, cloudpickle drops the names of files, which errors need."""
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def _unpacked(packed: bytes) -> Protocol:
    """Only ever given what `__reduce__` made, in the process that sent the task."""
    kind, state = pickle.loads(packed)
    protocol: Protocol = object.__new__(kind)
    vars(protocol).update(state)
    return protocol


def _kind(value: object) -> str:
    if inspect.isgenerator(value):
        return "a generator"
    return "None" if value is None else f"a value of type {type(value).__name__}"


def _channels(given: object, inputs: int) -> np.ndarray:
    channels = np.array(given)
    is_whole = channels.dtype.kind in "biuf" and bool(np.isfinite(channels).all())
    if channels.ndim != 1 or not is_whole or (channels < 0).any() or (channels % 1).any():
        raise InputError(f"{_STREAM} Channels are whole numbers from 0 up, one for each input.")
    if len(channels) != inputs:
        raise InputError(
            f"stream gives channels for {len(channels)} inputs, and N_in is {inputs}. Give one "
            f"for each input, or set N_in={len(channels)}."
            + f" from_spikes and from_signal also take inputs={inputs}."
            * (inputs > len(channels))
        )
    return channels.astype(int)


def _clip(clip: object) -> Clip:
    if not isinstance(clip, Clip):
        raise InputError(f"A stream must yield Clips, and this is {_kind(clip)}.")
    if not isinstance(clip.steps, numbers.Real) or not np.isfinite(float(clip.steps)):
        raise InputError(f"A clip lasts {clip.steps!r} steps. Use self.steps(seconds).")
    return clip


def _check_kind(clip: Clip, chunks: int, spiking: bool) -> None:
    """Refuses the clips that would run, and then score as if nothing had been learnt."""
    if isinstance(clip.label, np.ndarray) and clip.label.ndim:
        raise InputError("A clip's second argument is its label. Name the array: rates=….")
    if clip.label not in range(NO_CHUNK, chunks):
        allowed = (
            f"so they go from 0 to {chunks - 1}" if chunks else "which is empty or not written"
        )
        raise InputError(
            f"A clip has the label {clip.label!r}. Labels index chunk_names(), {allowed}. "
            "Leave the label out between chunks."
        )
    if not spiking and (clip.rates is not None or clip.spikes is not None):
        raise InputError("A reservoir's clips have levels, not rates or spikes.")


class _Snapshots:
    """Clips as they were when yielded: a stream may fill one array again for the next clip."""

    def __init__(self) -> None:
        self._copies: dict[int, np.ndarray] = {}

    def of(self, clip: Clip) -> Clip:
        rates, spikes, levels = map(self._copy, (clip.rates, clip.spikes, clip.levels))
        is_whole = isinstance(clip.label, numbers.Real | np.bool_) and float(clip.label) % 1 == 0
        label = int(clip.label) if is_whole else clip.label
        return Clip(int(clip.steps), label, rates, spikes, levels)

    def _copy(self, array: Any) -> Any:
        if not isinstance(array, np.ndarray):
            return array
        key, plain = id(array), np.asarray(array)
        if key not in self._copies:
            weakref.finalize(array, _forget, weakref.ref(self), key)
        elif np.array_equal(self._copies[key], plain):
            return self._copies[key]
        self._copies[key] = plain.copy()
        return self._copies[key]


def _forget(owner: "weakref.ref[_Snapshots]", key: int) -> None:
    """The reference is weak, or an array read at import would keep every trial's copy alive."""
    if snapshots := owner():
        del snapshots._copies[key]
