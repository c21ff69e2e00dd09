"""Synapses that are laid out as a matrix."""

from typing import Any

import brian2
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice

from brian_models.dense.cpp import DenseCodeObject


class DenseSynapses(brian2.Synapses):
    """`Synapses`, already connected all to all: synapse `j*N_pre + i` joins `i` to `j`.

    So `S.w[:].reshape(N_post, N_pre)` is the weight matrix. On a C++ standalone device, summed
    variables, differential equations and `run_regularly` become dense loops.
    """

    def __init__(self, source: Any, target: Any = None, *arguments: Any, **options: Any) -> None:
        if isinstance(source, brian2.Synapses) or isinstance(target, brian2.Synapses):
            raise TypeError("DenseSynapses join neurons, not other synapses.")
        device = brian2.get_device()
        if isinstance(device, CPPStandaloneDevice):
            options.setdefault("codeobj_class", DenseCodeObject)
            if "-fopenmp-simd" not in device.extra_compile_args:
                device.extra_compile_args.append("-fopenmp-simd")
        super().__init__(source, target, *arguments, **options)
        super().connect(i="_k for _k in range(N_pre)", namespace={})

    def connect(self, *arguments: Any, **options: Any) -> None:
        raise TypeError("DenseSynapses are connected all to all when they are made.")
