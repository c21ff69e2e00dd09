"""Synapses that are laid out as a matrix."""

from typing import Any

import brian2
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice

from brian_models.dense.cpp import DenseCodeObject
from brian_models.dense.layout import Layout
from brian_models.dense.runtime import DenseNumpyCodeObject


class DenseSynapses(brian2.Synapses):
    """Brian2 `Synapses` that are already connected all to all, and are computed as a matrix.

    Synapse `j*N_pre + i` joins `i` to `j`, so `S.w[:].reshape(N_post, N_pre)` is the weight matrix.
    On a C++ standalone device or the NumPy target, summed variables, differential equations and
    `run_regularly` become dense loops.

    Args:
        source: The presynaptic group.
        target: The postsynaptic group. By default it is `source`.
        *arguments: Further arguments of `Synapses`, starting with the model's equations.
        blocks: Split both groups into this many equal parts, and join only matching parts.
        **options: Keyword arguments of `Synapses`, such as `method` and `namespace`.

    Example:
        >>> from brian2 import Network, NeuronGroup, defaultclock, prefs
        >>> prefs.codegen.target = "numpy"
        >>> inputs, outputs = NeuronGroup(3, "x : 1"), NeuronGroup(2, "drive : 1")
        >>> links = DenseSynapses(inputs, outputs, "w : 1\\ndrive_post = w*x_pre : 1 (summed)")
        >>> inputs.x, links.w = [1, 2, 3], [1, 0, 0, 0, 1, 1]
        >>> Network(inputs, outputs, links).run(defaultclock.dt)
        >>> outputs.drive[:].tolist()
        [1.0, 5.0]
    """

    def __init__(
        self, source: Any, target: Any = None, *arguments: Any, blocks: int = 1, **options: Any
    ) -> None:
        if isinstance(source, brian2.Synapses) or isinstance(target, brian2.Synapses):
            raise TypeError("DenseSynapses join neurons, not other synapses.")
        self.layout = Layout.of(source, source if target is None else target, blocks)
        device = brian2.get_device()
        if isinstance(device, CPPStandaloneDevice):
            options.setdefault("codeobj_class", DenseCodeObject)
            if "-fopenmp-simd" not in device.extra_compile_args:
                device.extra_compile_args.append("-fopenmp-simd")
        elif brian2.prefs["codegen.target"] == "numpy":
            options.setdefault("codeobj_class", DenseNumpyCodeObject)
        super().__init__(source, target, *arguments, **options)
        super().connect(i=self.layout.generator, namespace={})

    def connect(self, *arguments: Any, **options: Any) -> None:
        raise TypeError("DenseSynapses are connected all to all when they are made.")
