"""Several files as one recording."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from brian_models.errors import InputError
from selfteach.io.readers.spikes import ranges, vocabulary
from selfteach.io.readers.spikes.assembly import Listed
from selfteach.io.readers.spikes.forms import Facts, Labels, Reading, listing
from selfteach.io.readers.spikes.rules import LONE
from selfteach.io.readers.spikes.trains import Unit, check_count
from selfteach.io.readers.table import words

JOINS = ("units", "trials")
_TRIAL = re.compile(r"[-_ .]*(?:trial|sweep)[-_ ]?(\d+)", re.IGNORECASE)
_SITES = vocabulary.PROBE | vocabulary.CHANNEL | {"imec"}


def joined(paths: Sequence[Path], parts: Sequence[Listed], reading: Reading) -> Listed:
    """A file of one unit gives it its name. Units with one name in two files need a decision."""
    where = Path(os.path.commonpath([path.absolute() for path in paths]))
    where = Path(os.path.relpath(where)) if not paths[0].is_absolute() else where
    check_count(where, sum(len(part.times) for part in parts))
    stems = _stems(paths)
    numbered = [_TRIAL.search(stem) for stem in stems]
    join = reading.hints.join or ("trials" if all(numbered) else None)
    if join == "trials" and all(numbered):
        trials = [str(int(match[1])) for match in numbered if match]
        stems = [_TRIAL.sub("", stem).strip("-_ .") or "unit" for stem in stems]
    else:
        trials = stems
    names = [unit.name for part in parts for unit in part.units if unit.name != LONE]
    are_repeated = len(set(names)) < len(names)
    if are_repeated and not join and not all(words(stem) & _SITES for stem in stems):
        raise InputError(
            f"{listing((path.name for path in paths), 3)} have units with the same names. Give "
            "--join units if each file has units of its own, recorded together, or --join trials "
            "if each has the same units at another time."
            + " If each is one unit, with a train for each trial, give --axes trial,time."
            * (parts[0].place is None and not parts[0].clock)
        )
    is_prefixed = are_repeated and (join != "trials" or len(set(trials)) < len(trials))

    units: dict[str, Unit] = {}
    place: dict[str, int] = {}
    indices = []
    for stem, part in zip(stems, parts, strict=True):
        own = [_named(unit, stem, is_prefixed, part) for unit in part.units]
        if join == "trials":  # each has its own clock
            own = [unit._replace(observed=None) for unit in own]
        units |= {unit.name: unit for unit in own}
        places = [place.setdefault(unit.name, len(place)) for unit in own]
        indices.append(np.array(places, np.intp)[part.indices])
    filled = [part for part in parts if len(part.times)] or parts
    scales = [part.tick or part.facts.usual_tick or 1 for part in parts]
    scale = filled[0].tick or filled[0].facts.usual_tick or 1
    if any(not part.tick for part in filled) and any(part.tick not in (None, 1) for part in filled):
        raise InputError(f"Only some files in {where} name their time unit. Give --time-unit.")
    reading.notes.append(f"Joined {len(paths):,} files: {listing((p.name for p in paths), 3)}.")
    ratios = [own / scale for own in scales]
    return Listed(
        where,
        [_rescaled(unit, scale) for unit in units.values()],
        np.concatenate(indices),
        np.concatenate([p.times * ratio for p, ratio in zip(parts, ratios, strict=True)]),
        scale if all(part.tick for part in filled) else None,
        Facts(usual_tick=filled[0].facts.usual_tick),
        trials=_trials(where, parts, trials if join == "trials" else None),
        noun=filled[0].noun,
        clock=filled[0].clock,
    )


def _stems(paths: Sequence[Path]) -> list[str]:
    """Their names, or where these are the same, those of the folders in which they differ."""
    stems = [path.name if path.is_dir() else path.stem for path in paths]
    if len(set(stems)) == len(stems):
        return stems
    parts = [path.absolute().parts for path in paths]
    levels = zip(*(own[::-1] for own in parts), strict=False)
    differing = [level for level in levels if len(set(level)) > 1][::-1]
    return [".".join(own) for own in zip(*differing, strict=True)]


def _named(unit: Unit, stem: str, is_prefixed: bool, part: Listed) -> Unit:
    """With the time in which its file observed it, in seconds."""
    observed, facts = unit.observed, part.facts
    if facts.epochs is not None or facts.invalid is not None:
        observed = ranges.ALWAYS if observed is None else observed
        if facts.epochs is not None:
            observed = ranges.common(observed, ranges.merged(facts.epochs))
        if facts.invalid is not None:
            observed = ranges.common(observed, ranges.outside(ranges.merged(facts.invalid)))
    unit = _rescaled(unit._replace(observed=observed), 1 / (part.tick or facts.usual_tick or 1))
    if unit.name == LONE:
        return unit._replace(name=stem, id=stem)
    return unit._replace(name=f"{stem}.{unit.name}", id=(stem, unit.id)) if is_prefixed else unit


def _rescaled(unit: Unit, tick: float) -> Unit:
    return unit if unit.observed is None else unit._replace(observed=unit.observed / tick)


def _trials(where: Path, parts: Sequence[Listed], of_files: Sequence[str] | None) -> Labels | None:
    filled = [part for part in parts if len(part.times)]
    if of_files is None and not any(part.trials for part in filled):
        return None
    if of_files is None and not all(part.trials for part in filled):
        raise InputError(f"Only some files in {where} have a trial column. Give each one.")
    place: dict[str, int] = {}
    indices = []
    for number, part in enumerate(parts):
        own = part.trials or Labels([""], [""], np.zeros(len(part.times), np.intp))
        names = [f"{of_files[number] if of_files else ''}.{n}".strip(".") for n in own.names]
        indices.append(np.array([place.setdefault(n, len(place)) for n in names], int)[own.indices])
    return Labels(list(place), list(place), np.concatenate(indices))
