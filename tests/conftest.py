import os

import pytest
from hypothesis import HealthCheck, settings

# The same examples at every run, and no verdict that depends on the machine's speed.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def build_cache(tmp_path_factory):
    """One cache for the whole suite, shared by its workers, and never the user's own."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "build-cache"
    folder = os.environ.get("SELFTEACH_TEST_CACHE", folder)  # to keep builds between runs
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SELFTEACH_CACHE", str(folder))
        yield folder
