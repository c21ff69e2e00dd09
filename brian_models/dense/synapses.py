"""Synapses that are laid out as a matrix."""

from typing import Any

import brian2
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice

from brian_models.dense.cpp import DenseCodeObject
from brian_models.dense.layout import Layout
from brian_models.dense.runtime import DenseNumpyCodeObject


class DenseSynapses(brian2.Synapses):
    """`Synapses`, already connected all to all: synapse `j*N_pre + i` joins `i` to `j`.

    So `S.w[:].reshape(N_post, N_pre)` is the weight matrix. With `blocks`, both groups are split
    into that many equal parts, and only matching parts are joined. On a C++ standalone device or
    the NumPy target, summed variables, differential equations and `run_regularly` become dense.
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
