"""All-to-all synapses whose standalone C++ is two nested loops that the compiler can vectorise.

Nothing here knows of any model: `DenseSynapses` works in any Brian2 script.
"""

from brian_models.dense.synapses import DenseSynapses

__all__ = ["DenseSynapses"]
