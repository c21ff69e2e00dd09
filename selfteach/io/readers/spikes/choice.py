"""Which units and which time are kept."""

import dataclasses
import fnmatch
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError, suggestion
from selfteach.io.readers.spikes import ranges
from selfteach.io.readers.spikes.forms import listing, name_of
from selfteach.io.readers.spikes.trains import LEAST_UNITS, Ranges, SpikeTrains, Unit
from selfteach.io.readers.spikes.vocabulary import GOOD, REJECTED, quality

ALL = "all"


def chosen(
    spikes: SpikeTrains,
    wanted: Any,
    unwanted: Any,
    epochs: Ranges | None,
    noun: str,
    warnings: list[str],
) -> SpikeTrains:
    """Without noise, silent units, and the time in which not all the others were observed."""
    units = [spikes.about.get(name) or Unit(name, name) for name in spikes.names]
    is_noise = np.array([unit.quality in REJECTED for unit in units], bool)
    kept, left_out = ~is_noise, []
    if wanted is None:
        counts = Counter(unit.quality for unit in units if unit.quality in REJECTED)
        left_out = [f"{label} {noun} ({count})" for label, count in counts.items()]
    else:
        kept = _matching("--units", wanted, units, is_noise)
    if unwanted is not None:
        kept &= ~_matching("--exclude-units", unwanted, units, np.zeros(len(units), bool))
    if not kept.any():
        advice = " Give --units all to keep those." * bool(left_out)
        raise InputError(f"No unit is left{''.join(f' but {own}' for own in left_out)}.{advice}")

    whole = np.array([[spikes.seconds[0], spikes.seconds[-1]]])
    time = whole if spikes.epochs is None else ranges.common(whole, spikes.epochs)
    time = time if epochs is None else ranges.common(time, epochs)
    if not len(time):
        raise InputError(
            f"The epochs lie outside the recording, which is from {whole[0, 0]:g} s to "
            f"{whole[0, 1]:g} s" + " with gaps" * (spikes.epochs is not None) + "."
        )
    is_active = np.bincount(spikes.units, minlength=len(units)) > 0
    time, absent = _observed(units, kept & is_active, time, _are_listed(wanted, units), warnings)
    kept &= ~absent
    keep = kept[spikes.units]
    is_limited = epochs is not None or not np.array_equal(time, whole)
    if is_limited:
        inside = ranges.within(time, spikes.seconds)
        if epochs is None and spikes.epochs is not None and (lost := int((keep & ~inside).sum())):
            warnings.append(f"Left out: {lost:,} spikes in time that the source calls invalid.")
        keep &= inside
    firing = np.bincount(spikes.units[keep], minlength=len(units)) > 0
    if silent := int((kept & ~firing).sum()):
        left_out.append(f"silent units ({silent})")
    seconds = spikes.seconds[keep]
    if not len(seconds) or seconds[0] == seconds[-1]:
        raise InputError("The chosen units have no spikes, or only one, in the chosen time.")
    if left_out:
        advice = " --units all keeps the labelled ones." * bool(wanted is None and is_noise.any())
        warnings.append(f"Left out: {' and '.join(left_out)}.{advice}")
    notes = spikes.notes
    if wanted is not None or unwanted is not None:
        notes += (f"Chosen: {kept.sum()} of {len(units)} units.",)
    about = {
        unit.name: unit._replace(observed=None)
        for unit, fires in zip(units, firing, strict=True)
        if fires
    }
    return dataclasses.replace(
        spikes,
        names=tuple(about),
        units=(np.cumsum(firing) - 1)[spikes.units[keep]],
        seconds=seconds,
        left_out=" and ".join(left_out),
        epochs=time if is_limited else None,
        about=about,
        notes=notes,
    )


def _terms(given: Any, units: Sequence[Unit]) -> list[Any]:
    if not isinstance(given, str):
        is_many = np.iterable(given) and given not in [
            u.id for u in units if type(u.id) is type(given)
        ]
        return list(given) if is_many else [given]
    if any(unit.name == given for unit in units):
        return [given]
    return [term.strip() for term in given.split(",") if term.strip()]


def _are_listed(wanted: Any, units: Sequence[Unit]) -> bool:
    names = {unit.name for unit in units}
    return wanted is not None and all(name_of(term) in names for term in _terms(wanted, units))


def _matching(
    flag: str, given: Any, units: Sequence[Unit], is_noise: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Names, labels and patterns add up. Each trait, like `area=CA1`, then narrows them down."""
    place = {unit.name: index for index, unit in enumerate(units)}
    by_id = {unit.id: index for index, unit in enumerate(units)}
    found, terms = np.zeros(len(units), bool), _terms(given, units)
    traits: dict[str, NDArray[np.bool_]] = {}
    is_named = False
    for term in terms:
        if isinstance(term, bool | np.bool_):
            raise InputError(f"{flag} takes the units' names or ids, and not a mask.")
        text = name_of(term)
        index = place.get(text, by_id.get(term) if isinstance(term, tuple) else None)
        if index is not None:
            found[index] = is_named = True
        elif "=" in text:
            name, matches = _with_trait(flag, text, units)
            traits[name] = traits.get(name, False) | matches
        else:
            own = _of_kind(flag, text, units)
            found |= own if text.lower() == ALL or quality(text) else own & ~is_noise
            is_named = True
    if traits and not is_named:
        found = ~is_noise
    return np.all([found, *traits.values()], axis=0)


def _of_kind(flag: str, term: str, units: Sequence[Unit]) -> NDArray[np.bool_]:
    """`all`, a quality, a range of numbers like 3-9, or a pattern like 10.*"""
    names, labels = [unit.name for unit in units], [unit.quality for unit in units]
    label = quality(term) or term.lower()
    if label == ALL:
        return np.ones(len(units), bool)
    if label in labels or (quality(term) and any(labels)):
        if label not in labels and label == GOOD:
            had = listing(sorted(set(filter(None, labels))))
            raise InputError(f"{flag} {term}: no unit has this label. The labels are {had}.")
        return np.array([own == label for own in labels])
    if quality(term):
        raise InputError(f"{flag} {term}: the units have no quality labels. List them by name.")
    if ends := re.fullmatch(r"(\d{1,18})(?:-|\.\.)(\d{1,18})", term):
        found = [n.isdecimal() and int(ends[1]) <= int(n[:19]) <= int(ends[2]) for n in names]
    else:
        found = [fnmatch.fnmatchcase(name, term) for name in names]
    if not any(found):
        close = suggestion(term, names) if not term[0].isdigit() else ""
        raise InputError(f"{flag}: there is no unit '{term}'.{close} They are {listing(names)}.")
    return np.array(found)


def _with_trait(flag: str, term: str, units: Sequence[Unit]) -> tuple[str, NDArray[np.bool_]]:
    name, _, value = (own.strip().lower() for own in term.partition("="))
    known = {own.lower(): own for unit in units for own in unit.traits}
    if name not in known:
        had = listing(known.values(), 20) or "nothing"
        raise InputError(f"{flag} {term}: the source says no '{name}' of its units, but {had}.")
    values = [unit.traits.get(known[name], "") for unit in units]
    if value not in map(str.lower, values):
        raise InputError(f"{flag} {term}: the values are {listing(sorted(set(values)), 20)}.")
    return name, np.array([own.lower() == value for own in values])


def _observed(
    units: Sequence[Unit],
    kept: NDArray[np.bool_],
    time: Ranges,
    keep_all: bool,
    warnings: list[str],
) -> tuple[Ranges, NDArray[np.bool_]]:
    """The time in which all were observed, after leaving out those that would cost the most.

    Of the best observed units, as many stay as makes units × time the largest.
    """
    absent = np.zeros(len(units), bool)
    if all(unit.observed is None for unit in units) or not kept.any():
        return time, absent
    windows = {
        index: time if (own := units[index].observed) is None else ranges.common(time, own)
        for index in np.flatnonzero(kept)
    }
    order = sorted(windows, key=lambda index: -ranges.length(windows[index]))
    shared = [windows[order[0]]]
    for index in order[1:]:
        is_same = np.array_equal(shared[-1], windows[index])
        shared.append(shared[-1] if is_same else ranges.common(shared[-1], windows[index]))
    least = len(order) if keep_all else min(LEAST_UNITS, len(order))
    count = max(range(len(order), least - 1, -1), key=lambda n: n * ranges.length(shared[n - 1]))
    common, longest = shared[count - 1], ranges.length(shared[0])
    if not len(common):
        raise InputError(
            "There is no time in which these units were all observed. Choose others with --units, "
            "or give --epochs all to count unobserved time as silence."
        )
    absent[order[count:]] = True
    if absent.any():
        names = listing(units[index].name for index in sorted(order[count:]))
        warnings.append(
            f"Left out: units that were observed for only part of the time ({names}). To keep "
            "them, choose that part with --epochs, or list all the units with --units."
        )
    if ranges.length(common) < ranges.length(time):
        short = [units[i].name for i in order[:count] if ranges.length(windows[i]) < 0.99 * longest]
        warnings.append(
            f"Only the {ranges.length(common):g} s of {ranges.length(time):g} s in which all the "
            "units were observed are used."
            + f" Units observed for less than others: {listing(short)}." * bool(short)
            + " --epochs all counts the rest as silence."
        )
    return common, absent
