import gc

from harness import SMALL

import selfteach


def test_an_export_can_be_repeated_in_one_process_as_in_a_notebook(tmp_path):
    gc.disable()  # or the first network might happen to be collected
    try:
        first = (selfteach.export("assemblies", tmp_path, settings=SMALL) / "unity.cpp").read_text()
        selfteach.export("assemblies", tmp_path, settings=SMALL)
    finally:
        gc.enable()
    assert (tmp_path / "unity.cpp").read_text() == first
