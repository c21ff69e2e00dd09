"""Signs of faulty sorting, which would otherwise be found as patterns or hide them."""

import numpy as np

from brian_models import shell
from selfteach.io.readers.spikes.assembly import ENOUGH_TO_JUDGE
from selfteach.io.readers.spikes.forms import listing
from selfteach.io.readers.spikes.sharing import SAME_SPIKE
from selfteach.io.readers.spikes.trains import SpikeTrains


def doubts(spikes: SpikeTrains) -> list[str]:
    counts, said = np.bincount(spikes.units), []
    if groups := spikes.shared:
        each = (
            f"{listing(spikes.names[unit] for unit in group.units)} (up to {group.share:.0%})"
            for group in groups[:10]
        )
        more = f"; and {len(groups) - 10} more groups" * (len(groups) > 10)
        said.append(
            f"These units share spikes, to within {1e3 * SAME_SPIKE:g} ms, as when a sorter counts "
            f"a spike twice: {'; '.join(each)}{more}. Such coincidences are not taken for patterns."
        )
    share = counts.max() / counts.sum()
    if counts.sum() >= ENOUGH_TO_JUDGE and share > max(0.5, 2 / len(counts)):
        name = spikes.names[counts.argmax()]
        said.append(
            f"Unit {name} holds {share:.0%} of the spikes, at {spikes.rates.max():.3g} Hz. If it "
            f"is not one neuron, leave it out with --exclude-units {shell.quote(name)}"
        )
    return said
