"""Look for a run's assemblies in another recording."""

import dataclasses
import warnings
from collections.abc import Mapping
from dataclasses import field

import numpy as np

from brian_models.errors import InputError
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.surrogates import with_threshold
from selfteach.analysis.patterns.templates import Template
from selfteach.discovery.findings import passed, templates_in
from selfteach.discovery.fit import Fit
from selfteach.discovery.timeline import Timeline
from selfteach.io.readers.spikes import SpikeTrains
from selfteach.io.storage.results import Trial
from selfteach.protocols.protocol import Simulate, digest


class Apply(Fit):
    """Nothing is learnt, so all of an `unseen` recording counts as held out."""

    name = "apply"

    source: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)

    @classmethod
    def to(
        cls, spikes: SpikeTrains, source: Mapping[str, np.ndarray], settings: FitSettings
    ) -> "Apply":
        return cls(
            spikes=matched(spikes, source),
            N_in=len(source["unit_names"]),
            source=source,
            fit_settings=settings,
        )

    def data(self) -> dict[str, str]:
        learnt = (self.source[name] for name in sorted(self.source))
        return super().data() | {"source_digest": digest(*learnt, np.array(self.unseen))}

    def conduct(self, simulate: Simulate, rng: np.random.Generator) -> Trial:
        timeline = Timeline.of(self.recording, self.fit_settings)
        assemblies = remaining_templates(self.source, timeline, rng)
        rows = passed(self.source)
        rows = rows[np.isin(rows["assembly"], list(assemblies))]
        tested = timeline.searchable() if self.unseen else timeline.part(held_out=True)
        arrays = self.judged(rows, list(assemblies.values()), tested, rng)
        arrays["bin"], state = self.source["bin"], self.model.state_in(self.source)
        return self.concluded(arrays, assemblies, timeline, state, simulate, rng)


def matched(spikes: SpikeTrains, source: Mapping[str, np.ndarray]) -> SpikeTrains:
    """With the source's units, in its order."""
    names = tuple(source["unit_names"].tolist())
    place = {name: index for index, name in enumerate(names)}
    units = np.array([place.get(name, -1) for name in spikes.names])[spikes.units]
    known, shared = units >= 0, len(place.keys() & set(spikes.names))
    if len(np.unique(spikes.seconds[known])) < 2:
        raise InputError(
            f"Units are matched by name. The run's are {', '.join(names[:5])} and so on, but this "
            f"recording's are {', '.join(spikes.names[:5])}."
        )
    if shared < max(len(names), len(spikes.names)):
        warnings.warn(
            f"{shared} units match by name. {len(names) - shared} of the run's are missing, and "
            f"{len(spikes.names) - shared} new ones are left out.",
            stacklevel=2,
        )
    return dataclasses.replace(
        spikes, names=names, units=units[known], seconds=spikes.seconds[known]
    )


def remaining_templates(
    source: Mapping[str, np.ndarray], timeline: Timeline, rng: np.random.Generator
) -> dict[int, Template]:
    """An assembly that has lost members scores lower, and so gets a new threshold."""
    counts = np.bincount(timeline.raster.units, minlength=timeline.raster.size)
    templates = {}
    for number, template in templates_in(source, timeline.settings).items():
        present = np.flatnonzero(counts[template.units])
        if len(present) == len(template.units):
            templates[number] = template
        elif len(present) >= timeline.settings.least_members:
            templates[number] = with_threshold(template.only(present), timeline.searchable(), rng)
        else:
            warnings.warn(f"Assembly {number} has too few of its units here.", stacklevel=2)
    return templates
