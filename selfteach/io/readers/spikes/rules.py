"""The one place that decides which column is the time, the unit, the trial, a site or a label."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from brian_models import shell
from brian_models.errors import InputError, unknown
from selfteach.io.readers.spikes import binned, ranges, vocabulary
from selfteach.io.readers.spikes.assembly import Listed, stated_tick, unsure_of_unit
from selfteach.io.readers.spikes.described import described
from selfteach.io.readers.spikes.forms import (
    Column,
    Columns,
    Form,
    Labels,
    Matrix,
    Reading,
    joined_labels,
    listing,
    name_of,
)
from selfteach.io.readers.spikes.shapes import padded_trains, unnamed_columns, with_header
from selfteach.io.readers.spikes.trains import MAX_UNITS, Unit, check_count, tick
from selfteach.io.readers.spikes.trials import trains_as_trials, trial_column, trial_of_spikes
from selfteach.io.readers.table import words

LONE = ""  # the name of a file's only unit, until it is named after the file
_SUMMARIES = ("total", "sum", "mean", "average")


def interpreted(form: Form, reading: Reading) -> Listed:
    if isinstance(form, Columns) and form.keys is None:
        form = with_header(form, reading)
        if binned.has_frames(form, reading):
            form = binned.matrix_of(form, reading)
    if isinstance(form, Matrix):
        if binned.is_binned(form, reading):
            return binned.from_matrix(form, reading)
        form = with_header(unnamed_columns(form, reading), reading)
    if not any(column.is_ragged for column in form.columns):
        form = padded_trains(form, reading) or form
    if reading.hints.axes == "trial,time":
        form = trains_as_trials(form)
    return _from_columns(form, reading)


def _from_columns(form: Columns, reading: Reading) -> Listed:
    hints, facts = reading.hints, form.facts
    given = hints.unit_column or facts.unit_column
    naming = _given_units(form, given) if given else []
    free = [c for c in form.columns if not _is_index(c, form, reading)]
    free = [column for column in free if column not in naming]
    time = _time_column(form, [c for c in free if not vocabulary.names_trials(c.name)], reading)
    trial = trial_column([column for column in free if column is not time], time, reading)
    free = [c for c in free if c is not time and not vocabulary.names_trials(c.name)]
    naming = naming or _unit_columns(form, time, free, trial, reading)
    labels = _identities(form, time, naming, trial, reading)
    others = [column for column in free if column not in naming]
    if not time.is_ragged and (matrix := binned.pivoted(form, time, labels, others, trial)):
        return binned.from_matrix(matrix, reading)

    units = described(labels, others, facts.about)
    if time.is_ragged:
        units = _with_rows(units, labels, form, time, naming)
    counts = np.array([len(own) for own in time.values]) if time.is_ragged else None
    check_count(form.where, len(time) if counts is None else counts.sum())
    trials = trial_of_spikes(trial, counts)
    bounds = () if facts.trial_bounds is None else facts.trial_bounds
    if not time.is_ragged and (unused := [c.name for c in others if c.name]):
        reading.notes.append(
            f"The times are '{time.name}', and the units "
            f"{' with '.join(repr(c.name) for c in naming) or 'the files'}. "
            f"Other columns: {listing(unused)}."
        )
    return Listed(
        form.where,
        units,
        labels.indices if counts is None else labels.indices.repeat(counts),
        time.flat(),
        _tick(form, time, reading),
        facts,
        None if time.is_ragged else time.place,
        trials,
        {str(number): own for number, own in enumerate(bounds, 1)},
        "clusters" if any("cluster" in words(c.name) for c in naming) else "units",
    )


def _is_index(column: Column, form: Columns, reading: Reading) -> bool:
    """pandas saves the rows' numbers, which need not be in order, under an empty name."""
    least = 2 if reading.several else 3  # a file of one unit needs no column for it
    if len(form.columns) < least or not vocabulary.names_index(column.name) or column.is_ragged:
        return False
    if not any(other.name for other in form.columns):
        return column is form.columns[0] and column.counts_rows
    named = vocabulary.unit_names([other.name for other in form.columns])
    has_both = bool(named and vocabulary.time_names([other.name for other in form.columns]))
    return has_both or column.counts_rows


def _column(form: Columns, given: str) -> Column:
    names = [column.name for column in form.columns]
    numbers = [str(index + 1) for index in range(len(names))]
    for own, wanted in [(names, given), ([n.lower() for n in names], given.lower())]:
        if own.count(wanted) > 1:
            raise InputError(f"{form.where} has two columns '{given}'. Give the number of one.")
        if wanted in own:
            return form.columns[own.index(wanted)]
    if given in numbers:
        return form.columns[int(given) - 1]
    raise unknown("column", given, list(filter(None, names)) or numbers)


def _given_units(form: Columns, given: str) -> list[Column]:
    """One column, or several between commas, such as a tetrode and a cluster."""
    is_one = any(column.name.lower() == given.lower() for column in form.columns)
    return [_column(form, name.strip()) for name in ([given] if is_one else given.split(","))]


def _choices(form: Columns, columns: Sequence[Column]) -> str:
    return listing(column.name or form.columns.index(column) + 1 for column in columns)


def _time_column(form: Columns, free: list[Column], reading: Reading) -> Column:
    given = form.facts.time_column or reading.hints.time_column
    if given:
        return _column(form, given)
    if any(column.is_ragged for column in free):
        free = [column for column in free if column.is_ragged]
    names = [column.name for column in free]
    found = [free[index] for index in vocabulary.time_names(names)]
    if len(found) != 1:
        units = [free[index] for index in vocabulary.unit_names(names)]
        rest = found or [column for column in free if len(units) != 1 or column not in units]
        found = [column for column in rest if column.is_ragged or column.is_numeric]
        # Units are words or whole numbers, so of two columns, that with fractions is the time.
        if len(found) > 1 and not found[0].is_ragged and len(free) == 2:
            found = [column for column in found if (column.numbers() % 1).any()]
    if len(found) != 1:
        binned_too = ", or --rate for a binned matrix" * (len(free) > 2)
        raise InputError(
            f"Cannot tell which column of {form.where} is the time, of {_choices(form, free)}. "
            f"Give its name or number with --time-column{binned_too}."
        )
    return found[0]


def _unit_columns(
    form: Columns, time: Column, free: list[Column], trial: Column | None, reading: Reading
) -> list[Column]:
    """The unit's own column, after those of the sites on which its numbers start afresh."""
    free = [column for column in free if not column.is_ragged]
    found = [free[index] for index in vocabulary.unit_names([c.name for c in free])]
    sites = [c for c in free if vocabulary.names_site(c.name) and not _is_quality(c)]
    if time.is_ragged:
        return _train_names(form, found, free, sites, trial)
    if len(found) > 1 and all(_same_groups(found[0], other) for other in found[1:]):
        found = found[:1]
    is_amplitude = reading.several and len(free) == 1 and _has_fractions(free[0])
    if not found and len(free) == 1 and not is_amplitude and (trial is None or not free[0].name):
        found = free
    if not found and reading.several and (not sites or any(map(_has_fractions, free))):
        return []
    if not found and len(sites) == 1:
        found = sites
    if not free:
        raise InputError(
            f"{form.where} holds one list of times, and no matrix, cell or struct of units. "
            "If each unit has a file, give all the files, or their folder."
            + (f" If '{trial.name}' names units, give it as --unit-column." if trial else "")
        )
    if not found:
        raise InputError(
            f"No column of {form.where} is named as the unit. If it is one of "
            f"{_choices(form, free)}, give it with --unit-column. If the file holds a single "
            "unit, give all the units' files, or their folder."
        )
    if len(found) > 1:
        raise InputError(
            f"Cannot tell which column of {form.where} is the unit, of {_choices(form, found)}. "
            "Give its name or number with --unit-column."
        )
    return _with_sites(form, found[0], [site for site in sites if site is not found[0]], reading)


def _with_sites(form: Columns, unit: Column, sites: list[Column], reading: Reading) -> list[Column]:
    naming = [unit]
    sites = sorted(sites, key=lambda site: not vocabulary.names_site(site.name, vocabulary.PROBE))
    for site in sites:
        wider = [*naming[:-1], site, unit]
        before, after = (len(joined_labels(own, None).names) for own in (naming, wider))
        if after == before:
            continue
        if not vocabulary.names_site(site.name, vocabulary.PROBE):
            joined, alone = (shell.quote(",".join(c.name for c in own)) for own in (wider, naming))
            raise InputError(
                f"In {form.where}, a unit's number comes with more than one recording site. If "
                f"each {site.name} numbers its units afresh, give --unit-column {joined} "
                f"({after} units). If not, give --unit-column {alone} ({before} units)."
            )
        naming = wider
        reading.notes.append(f"Each {site.name} numbers its units afresh, so a name has both.")
    return naming


def _train_names(
    form: Columns,
    found: list[Column],
    free: list[Column],
    sites: list[Column],
    trial: Column | None,
) -> list[Column]:
    """With a train in each row, a column names the units only if it tells the rows apart."""
    named = [c for c in free if c.name and words(c.name) <= vocabulary.NAME and not _is_quality(c)]
    by_trial = _occasions(form, trial)
    options = [[column] for column in [*found, *named]]
    for naming in [*options, *([site, column] for column in found for site in sites)]:
        is_complete = all("" not in column.labels().names for column in naming)
        if is_complete and not _repeats([*naming, *by_trial]):
            return naming
    return found[:1]


def _occasions(form: Columns, trial: Column | None) -> list[Column]:
    """The columns in which two trains of one unit may differ."""
    if trial is None or trial.is_ragged:
        return []
    conditions = (c for c in form.columns if vocabulary.names_condition(c.name))
    return [trial, *(column for column in conditions if not column.is_ragged)]


def _repeats(columns: Sequence[Column]) -> bool:
    return len(joined_labels(columns, None).names) < len(columns[0])


def _is_quality(column: Column) -> bool:
    return bool(vocabulary.qualities(column.name, column.rows(slice(1000)).labels().names))


def _has_fractions(column: Column) -> bool:
    if not column.is_numeric:
        return False
    values = column.numbers(True)
    return bool((values % 1).any()) and 2 * len(np.unique(values)) > len(values)


def _same_groups(first: Column, second: Column) -> bool:
    return (
        len({len(joined_labels(own, None).names) for own in ([first], [second], [first, second])})
        == 1
    )


def _identities(
    form: Columns, time: Column, naming: list[Column], trial: Column | None, reading: Reading
) -> Labels:
    """Each row's unit."""
    if naming:
        labels = joined_labels(naming, "unit")
    elif time.is_ragged:
        keys = range(1, len(time) + 1) if form.keys is None else form.keys
        labels = Labels(list(map(str, keys)), list(keys), np.arange(len(time)))
    else:
        return Labels([LONE], [LONE], np.zeros(len(time), np.intp))
    by_row = [*naming, *_occasions(form, trial)] if naming and time.is_ragged else []
    if len(set(labels.names)) < len(labels.names) or (by_row and _repeats(by_row)):
        raise InputError(f"Two units in {form.where} have the same name. Give each its own.")
    last = labels.indices[-1] if len(time) else 0
    if naming and (labels.indices == last).sum() == 1 and labels.names[last].lower() in _SUMMARIES:
        raise time.error(len(time) - 1, f"'{labels.names[last]}' sums up the table. Remove it.")
    count = len(labels.names)
    is_scattered = count > max(0.9 * len(time), 50) and not time.is_ragged
    if is_scattered and (count > MAX_UNITS or not _are_numbered_inputs(naming[-1], reading)):
        raise InputError(
            f"Nearly every row of {form.where} has another unit. Check that it has a row for "
            "each spike, and give the right column with --unit-column."
        )
    return labels


def _are_numbered_inputs(column: Column, reading: Reading) -> bool:
    """A stimulus may well have one spike for each of its inputs."""
    return reading.is_stimulus and column.is_numeric and not (column.numbers() % 1).any()


def _with_rows(
    units: list[Unit], labels: Labels, form: Columns, time: Column, naming: list[Column]
) -> list[Unit]:
    """Adds what a train's row says: when it was observed, and its place in the container."""
    if len(units) < len(time):
        return units
    observed = next((c.values for c in form.columns if c.name == "obs_intervals"), None)
    # Older fits took a lone column like `cluster_id` for the names, and otherwise the place.
    alike = [c for c in form.columns if words(c.name) & {*vocabulary.UNIT, "id", "ids"}]
    was_place = (
        form.keys is not None and bool(naming) and (alike != naming or form.facts.usual_tick)
    )
    units = list(units)
    for row, index in enumerate(labels.indices):
        if was_place and form.keys is not None:
            units[index] = units[index]._replace(former=name_of(form.keys[row]))
        if observed is not None and _says_more(observed[row], time.values[row]):
            units[index] = units[index]._replace(observed=ranges.merged(observed[row]))
    return units


def _says_more(observed: Any, train: Any) -> bool:
    """Some writers leave the intervals empty, or fill in a unit's first and last spike."""
    ends = np.ravel(observed)
    if not len(train) or not len(ends) or len(ends) % 2 or not np.isfinite(ends).all():
        return False
    return ends.tolist() != [train.min(), train.max()]


def _tick(form: Columns, time: Column, reading: Reading) -> float | None:
    is_counted, rate = bool(words(time.name) & vocabulary.COUNTED), reading.hints.rate
    if rate and not reading.hints.time_unit:
        if is_counted:
            return tick("--rate", rate)
        raise InputError(
            f"{form.where} lists spikes, and --rate is for a matrix of frames. Leave it out. "
            f"If the times count frames or samples, give --time-unit {binned.in_hertz(rate)}."
        )
    stated = stated_tick(reading, form.facts.tick, vocabulary.unit_in_name(time.name))
    if stated is None and is_counted:
        raise unsure_of_unit(form.where, form.facts)
    return stated
