"""`apply` for the runs of format versions 1 and 2, with the results that it gave then."""

from collections.abc import Mapping

import numpy as np

from brian_models.engine.job import Arrays
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.rigid import RigidTemplate, apportioned, chance_occurrences
from selfteach.analysis.patterns.templates import Occurrences, Template
from selfteach.discovery.findings import EVENT, MEMBER, aligned_rates, averaged, passed
from selfteach.discovery.timeline import Timeline

_OF_MEMBER = {"unit": "units", "lag": "lags", "width": "widths", "weight": "weights"}
_OF_MEMBER |= {"reliability": "reliability"}
_MEMBER = np.dtype([(name, MEMBER[name]) for name in ("assembly", *_OF_MEMBER)])
_EVENT = np.dtype([(name, EVENT[name]) for name in EVENT.names or () if name != "speed"])


def is_older(arrays: Mapping[str, np.ndarray]) -> bool:
    return "cap" not in (arrays["members"].dtype.names or ())


def templates_in(
    arrays: Mapping[str, np.ndarray], settings: FitSettings
) -> dict[int, RigidTemplate]:
    members, templates = arrays["members"], {}
    for number, threshold in passed(arrays)[["assembly", "threshold"]].tolist():
        own = members[members["assembly"] == number]
        columns = {plural: own[name] for name, plural in _OF_MEMBER.items()}
        templates[number] = RigidTemplate(settings=settings, threshold=threshold, **columns)
    return templates


def modernised(rigid: RigidTemplate) -> Template:
    """For a search for replay, which the older versions did not have."""
    own = {name: getattr(rigid, name) for name in (*_OF_MEMBER.values(), "settings", "threshold")}
    ones = np.ones_like(rigid.units)
    return Template(caps=ones, gains=np.exp(rigid.weights), usual=np.zeros(len(ones)), **own)


def tabulate(
    templates: Mapping[int, RigidTemplate],
    timeline: Timeline,
    trained: bool,
    rng: np.random.Generator,
) -> Arrays:
    settings = timeline.settings
    members: list[tuple] = []
    events, by_chance = [np.empty(0, _EVENT)], []
    profiles = [np.empty((0, settings.profile_bins))]
    rasters = apportioned(list(templates.values()), timeline.raster)
    for (number, template), raster in zip(templates.items(), rasters, strict=True):
        times, scores = template.occurrences(raster)
        rows = np.zeros(len(times), _EVENT)
        rows["assembly"], rows["score"] = number, scores
        for name, side in [("start", -0.5), ("stop", 0.5)]:
            rows[name] = timeline.recorded(times + side * template.length, times)
        rows["cells"] = template.fired(raster, times).sum(axis=1)
        rows["held_out"] = ~timeline.trained_on(times) if trained else True
        events.append(rows)
        columns = [getattr(template, name) for name in _OF_MEMBER.values()]
        members += [(number, *row) for row in zip(*columns, strict=True)]
        found = Occurrences(times, scores, np.ones(len(times)))
        shown = found.only(np.flatnonzero(averaged(rows, settings))[: settings.most_averaged])
        trains = raster.trains(template.units)
        profiles.append(aligned_rates(trains, shown, template.length, settings))
        by_chance.append(chance_occurrences(template, raster, rng))
    return {
        "members": np.array(members, _MEMBER),
        "events": np.sort(np.concatenate(events), order=["start", "assembly"]),
        "profiles": np.concatenate(profiles).astype(np.float32),
        "chance_events": np.array(by_chance),
    }
