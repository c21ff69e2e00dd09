"""The C++ programs' random numbers are NumPy's, in any order of uniform and normal draws."""

import subprocess
from pathlib import Path

import numpy as np

from brian_models import backends

PROGRAM = """
#include <cstdio>
#include "random.h"
int main() {
    rig::Random random;
    random.seed(4000000000u);
    for (int kind; (kind = getchar()) != EOF;)
        printf("%.17g ", kind ? random.randn() : random.rand());
}
"""


def test_the_block_generator_gives_numpys_stream(tmp_path):
    (tmp_path / "main.cpp").write_text(PROGRAM)
    headers = Path(backends.__file__).parent / "cpp"
    subprocess.run(["c++", "-O2", "-I", headers, "main.cpp"], cwd=tmp_path, check=True)
    normal = np.repeat(np.arange(400) % 2, np.random.default_rng(0).geometric(0.02, 400)).tolist()
    printed = subprocess.check_output([tmp_path / "a.out"], input=bytes(normal))
    numpy = np.random.RandomState(4_000_000_000)
    expected = [numpy.randn() if kind else numpy.rand() for kind in normal]
    np.testing.assert_allclose(np.array(printed.split(), float), expected, rtol=1e-11)
