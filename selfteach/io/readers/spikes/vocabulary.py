"""What the names of columns and the labels of units mean, in whatever container."""

import re
from collections.abc import Collection, Iterable, Sequence

from selfteach.io.readers.table import words

TIME = {"time", "times", "t", "timestamp", "timestamps", "spiketime", "spiketimes"}
SPIKE = {"spikes", "spike", "spk", "spks", "st", "ts", "spiketrain", "spiketrains", "trains"}
COUNTED = {"sample", "samples", "frame", "frames", "tick", "ticks", "step", "steps", "bin"}
TIME_UNITS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "msecs", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "µs", "μs", "usec", "usecs", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nsec", "nanosecond", "nanoseconds"], 1e-9),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
}
UNIT = {"unit", "units", "neuron", "neurons", "cell", "cluster", "clusters", "sender", "clu"}
UNIT |= {"cells", "senders", "roi", "rois", "gid", "gids", "node", "unitid", "cellid", "cids"}
UNIT |= {"neuronid", "clusterid", "cluid"}
NUMBER = {"id", "ids", "index", "idx", "no", "nr", "num", "number"}
NAME = {"name", "names", "label", "labels"}
TRIAL = {"trial", "trials", "sweep", "trialid", "trialnum", "repetition"}
# A unit lies on one tetrode, but its spikes may peak on several channels.
PROBE = {"tetrode", "tetrodes", "tt", "tet", "shank", "shanks", "probe", "probes", "plane"}
CHANNEL = {"electrode", "electrodes", "channel", "channels", "chan", "ch", "group", "site", "well"}
SESSION = {"session", "animal", "mouse", "rat", "subject", "day", "recording"}
TASK = {"stim", "stimulus", "event", "events", "cue", "reward", "lick", "licks", "trigger"}
CONDITION = {"stim", "stimulus", "odor", "odour", "condition", "cond", "contrast", "block", "cue"}
CONDITION |= {
    "direction",
    "orientation",
    "frequency",
    "intensity",
    "concentration",
    "image",
    "tone",
}
BEHAVIOUR = {"speed", "velocity", "position", "pos", "pupil", "lap", "running", "heading"}
SETTING = {"fs", "sr", "rate", "fps", "freq", "frequency", "duration", "dt", "framerate"}
_TRAITS = {"type", "quality", "depth", "area", "region", "amplitude", "amp", "rate", "count"}
_TRAITS |= {"status", "position", "waveform", "waveforms", "layer", "condition"}
_TRAITS |= {"templates", "amps", "amplitudes", "depths", "counts", "rates", "width"}
_OTHER_TIMES = {"start", "stop", "end", "onset", "offset", "duration", "waveform", "range"}

GOOD, REJECTED = "good", ("noise", "rejected")
_QUALITIES = {
    **dict.fromkeys(["good", "accepted", "single", "single unit", "su", "sua", "excellent"], GOOD),
    **dict.fromkeys(["mua", "mu", "multi", "multi unit", "multiunit"], "mua"),
    **dict.fromkeys(["noise", "artifact", "artefact"], "noise"),
    **{own: own for own in ("rejected", "unsorted", "undecided", "fair", "poor", "bad")},
}
_QUALITY = {"quality", "kslabel", "group", "label", "labels", "status", "class", "curation"}
_CODED = {
    "cgs": {"0": "noise", "1": "mua", "2": GOOD, "3": "unsorted"},
    "phy annotation": {"0": "noise", "1": "mua", "2": GOOD, "3": "unsorted"},
    **{n: {"0": "rejected", "1": GOOD} for n in ("iscell", "is cell", "accepted")},
    **{n: {"0": "not good", "1": GOOD} for n in ("good", "is good", "isgood")},
}


def unit_in_name(name: str) -> float | None:
    """The seconds in the time unit of a name like `time_ms`."""
    return next((TIME_UNITS[word] for word in sorted(words(name) & TIME_UNITS.keys())), None)


def _names_only(name: str, kind: Collection[str], beside: Iterable[str] = ()) -> bool:
    own = words(name)
    return not own.isdisjoint(kind) and own <= {*kind, *NUMBER, *beside}


def names_trials(name: str) -> bool:
    """`trial_id` does, and `trial_type` does not."""
    return _names_only(name, TRIAL, SPIKE)


def names_unit(name: str) -> bool:
    return _names_only(name, UNIT, NAME | SPIKE)


def names_site(name: str, kind: Collection[str] = frozenset(PROBE | CHANNEL)) -> bool:
    return _names_only(name, kind, NAME | SPIKE | CHANNEL)


def names_session(name: str) -> bool:
    return _names_only(name, SESSION, NAME)


def names_condition(name: str) -> bool:
    """Trials may be numbered afresh for each of its values."""
    return (
        _names_only(name, CONDITION | SESSION | {"type"}, NAME | TRIAL) and name.lower() != "type"
    )


def names_covariate(name: str) -> bool:
    """In a table with a column for each unit, it is none of them."""
    kinds = BEHAVIOUR | CONDITION | SESSION | (TASK - {"event", "events"})
    return not any(map(str.isdigit, name)) and _names_only(name, kinds, {"x", "y", "cm", "s"})


def names_index(name: str) -> bool:
    """What pandas and R call the numbers of the rows."""
    return bool(re.fullmatch(r"|unnamed: ?\d+|index|level_0|row|\.\.\.1", name.lower()))


def names_clock(name: str) -> bool:
    """In a table with a column for each unit, where `t3` is a unit."""
    if re.search(r"\d$", name):
        return False
    return bool(words(name) & (TIME | COUNTED)) or (len(name) > 1 and name.lower() in TIME_UNITS)


def time_names(names: Sequence[str]) -> list[int]:
    """The likeliest to hold spike times. More than one is a tie."""
    own = [words(name) for name in names]
    places = [i for i, name in enumerate(names) if not names_trials(name)]
    found = (
        [i for i in places if own[i] & TIME]
        or [i for i in places if own[i] & {*TIME_UNITS, *COUNTED} and not own[i] & _TRAITS]
        or [i for i in places if own[i] & SPIKE and not own[i] & (UNIT | NUMBER | _TRAITS)]
    )
    for liked in (
        [not w & (_OTHER_TIMES | TASK | NUMBER) for w in own],
        [bool(w & (SPIKE | {"spiketime", "spiketimes"})) for w in own],
        [not w & COUNTED for w in own],
        [w <= {*TIME, *SPIKE, *TIME_UNITS} for w in own],
        [w <= {"time", "times", "spike", "spikes", *TIME_UNITS} for w in own],
    ):
        found = [i for i in found if liked[i]] or found
    return found


def unit_names(names: Sequence[str]) -> list[int]:
    """The likeliest to say which unit it is. More than one is a tie."""
    own = [words(name) for name in names]
    other = _TRAITS | TRIAL | SESSION | TASK | TIME
    places = [i for i, name in enumerate(names) if not own[i] & other and not names_site(name)]
    found = (
        [i for i in places if own[i] == {"uid"}]
        or [i for i in places if own[i] & UNIT]
        or [i for i in places if own[i] & {"id", "ids"}]
        or [i for i in places if names[i] == "i"]  # Brian2's
    )
    return [i for i in found if names_unit(names[i])] or found


def quality(label: str) -> str | None:
    """In the words that we use, or None for one that says nothing known."""
    return _QUALITIES.get(re.sub(r"[-_\s]+", " ", label.strip().lower()))


def qualities(name: str, labels: Collection[str]) -> dict[str, str] | None:
    """What each label says of a unit, if this is a column of quality labels."""
    if codes := _CODED.get(re.sub(r"[-_\s]+", " ", name.lower()).strip()):
        digits = {"true": "1", "false": "0", "yes": "1", "no": "0"}
        meant = {label: codes.get(digits.get(label.lower(), label), "") for label in labels}
        return meant if any(meant.values()) else None
    known = [quality(label) for label in labels if label]
    is_named = "quality" in words(name) and any(known)
    # A column of stimuli may have "noise" among its labels too.
    if is_named or (words(name) & _QUALITY and known and all(known)):
        return {label: quality(label) or label.lower() for label in labels}
    return None


def natural_order(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
