"""Field potentials with a movement: arrays, MNE or Neo objects, or a file that MNE reads."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError, missing_extra, unknown
from selfteach.analysis.chunks import intervals

Array = NDArray[np.float64]
MAX_VALUES = 500_000_000
FROM_TARGET = "from target"
_REST = 0.5  # seconds without movement, after which a rise is a new onset


@dataclass(frozen=True, eq=False)
class FieldRecording:
    signals: Array  # channels × samples
    target: Array  # samples
    onsets: Array  # seconds from the first sample
    rate: float


class _Channels(NamedTuple):
    values: Array
    rate: float
    start: float = 0
    names: tuple[str, ...] = ()
    not_input: tuple[str, ...] = ()
    events: dict[str, Array] | None = None


def read_field_recording(signals: Any, target: Any, onsets: Any, rate: float) -> FieldRecording:
    """`target` may name a channel, and `onsets` an annotation. `rate` is for plain arrays."""
    channels = _channels("signals", signals, rate)
    names, samples = channels.names, channels.values.shape[1]
    left_out = set(channels.not_input)
    if isinstance(target, str):
        name = _matching("target channel", target, names)
        left_out.add(name)
        movement = channels.values[names.index(name)]
    else:
        given = _channels("target", target, channels.rate)
        if len(given.values) != 1:
            raise InputError(f"target must be one channel, not {len(given.values)}.")
        own = given.start * hasattr(target, "t_start") + np.arange(given.values.size) / given.rate
        times = channels.start * hasattr(target, "t_start") + np.arange(samples) / channels.rate
        if max(abs(own[0] - times[0]), abs(own[-1] - times[-1])) > 2 / min(given[1], channels[1]):
            raise InputError("target and signals must cover the same time.")
        movement = np.interp(times, own, given.values[0])
    inputs = channels.values[[i for i, name in enumerate(names) if name not in left_out]]
    for what, values in [("signals", inputs), ("target", movement)]:
        if not np.isfinite(values).all():
            raise InputError(f"{what} has NaN or infinite values. Interpolate or cut them out.")
        if not values.size or not np.ptp(values, axis=-1).any():
            raise InputError(f"{what} never changes.")
    found = _onsets(onsets, channels, movement)
    return FieldRecording(inputs, movement, np.unique(found), channels.rate)


def read_signal(given: Any, rate: float) -> tuple[Array, float]:
    """Samples × channels, and their rate, which MNE's and Neo's objects know themselves."""
    if isinstance(given, Path) and given.suffix.lower() == ".npy":
        given = np.load(given, allow_pickle=False)
    channels = _channels("The signal", str(given) if isinstance(given, Path) else given, rate)
    kept = [row for row, name in enumerate(channels.names) if name not in channels.not_input]
    if not kept:
        raise InputError("The signal has only triggers, and channels that are marked as bad.")
    return channels.values[kept].T, channels.rate


def _matching(kind: str, given: str, names: tuple[str, ...]) -> str:
    same = [name for name in names if name.lower() == given.strip().lower()]
    if given not in names and len(same) != 1:
        raise unknown(kind, given, names)
    return given if given in names else same[0]


def _channels(name: str, given: Any, rate: float) -> _Channels:
    if isinstance(given, str):
        given = _open(Path(given))
    if hasattr(given, "annotations") and hasattr(given, "n_times"):
        return _from_mne(given)
    if hasattr(given, "sampling_rate"):  # Neo
        values = np.asarray(given.magnitude, float).T
        labels = given.array_annotations.get("channel_names", range(1, len(values) + 1))
        timing = float(given.sampling_rate.rescale("Hz")), float(given.t_start.rescale("s"))
        return _Channels(values, *timing, tuple(map(str, labels)))
    try:
        values = np.atleast_2d(np.asarray(given, float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 2 or not values.size:
        raise InputError(f"{name} must be a 2-D array, an MNE Raw, a Neo AnalogSignal or a file.")
    if not rate:
        raise InputError(f"{name} is a plain array, so set sampling_rate too, like 1kHz.")
    values = values.T if len(values) > values.shape[1] else values  # time is the long axis
    return _Channels(values, rate, names=tuple(str(row + 1) for row in range(len(values))))


def _open(path: Path) -> Any:
    try:
        import mne
    except ImportError:
        raise missing_extra("Reading a file of signals", "signals") from None
    if not path.exists():
        raise InputError(f"signals: there is no file {path}.")
    try:
        return mne.io.read_raw(path, verbose="error")
    except Exception as error:  # each of MNE's readers has errors of its own
        raise InputError(f"MNE cannot read {path}: {str(error).partition(chr(10))[0]}") from error


def _from_mne(raw: Any) -> _Channels:
    if len(raw.ch_names) * int(raw.n_times) > MAX_VALUES:
        raise InputError(f"signals has more than the limit of {MAX_VALUES:,} values.")
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    # Triggers and muscles would give the movement away.
    others = [name for name, kind in kinds if kind in ("stim", "misc", "emg", "eog", "ecg")]
    notes = raw.annotations
    events = {
        str(kind): notes.onset[notes.description == kind] - raw.first_time
        for kind in np.unique(notes.description)
    }
    values, left_out = raw.get_data(verbose="error"), (*others, *raw.info["bads"])
    return _Channels(values, raw.info["sfreq"], 0, tuple(raw.ch_names), left_out, events)


def _onsets(given: Any, channels: _Channels, movement: Array) -> Array:
    if hasattr(given, "rescale"):  # a Neo event or a quantity
        return np.ravel(given.rescale("s").magnitude) - channels.start
    if isinstance(given, str):
        if given.lower() == FROM_TARGET:
            return movement_onsets(movement, channels.rate)
        if given in (channels.events or {}) or not re.fullmatch(r"[-\d.,;\se]+", given):
            events = channels.events or {}
            return events[_matching("annotation", given, tuple(events))]
        given = re.split(r"[,;]?\s+|[,;]", given.strip())
    try:
        seconds = np.ravel(np.asarray(given, float))
    except (TypeError, ValueError):
        raise InputError("onsets must be seconds, an annotation's name or 'from target'.") from None
    return seconds - channels.start


def movement_onsets(movement: Array, rate: float) -> Array:
    """Where the target has gone a fifth of the way from its rest, the median, to its extreme."""
    excursion = np.abs(movement - np.median(movement))
    moving = intervals(excursion > 0.2 * np.quantile(excursion, 0.995))
    rested = moving[:, 0] - np.r_[0, moving[:-1, 1]] >= _REST * rate
    return moving[rested, 0] / rate
