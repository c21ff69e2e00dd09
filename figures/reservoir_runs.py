"""The runs that the reservoirs' figures share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from selfteach.figures.published import Need

Key = TypeVar("Key")

SINGLE = {"precision": "single"}
# The thesis trains for "several hundreds of seconds". Its Fig. 3.7A is flat from about 150 s.
SWEPT = {**SINGLE, "duration": "200s", "test_duration": "10s"}
KEPT = {"test_duration": "20s", "kept_rates": "20s"}
FINE = {"dt": "0.5ms"}
# The noise of the 2017 paper, with which learning settles well within this time.
THREE = {**SINGLE, "sigma": 0.3, "duration": "300s"}
THREE_BRIEFLY = (
    "The thesis trains three chunks for 5000 s at σ = 0.1, and the 2017 paper as long at σ = 0.3. "
    "The spreads here are from a shorter training, at σ = 0.3."
)

ONE_CHUNK = Need("reservoir-one-chunk", 20, {**SINGLE, "duration": "300s", "kept_rates": "20s"})
THREE_CHUNKS = Need("reservoir-three-chunks", 10, {**THREE, "kept_rates": "20s"}, stated=("sigma",))


def swept(trials: int, *stated: str, **changes: object) -> Need:
    """One chunk, briefly, with changes of which those in `stated` are the thesis's own."""
    return Need("reservoir-one-chunk", trials, SWEPT | changes, stated=stated)


def changed(need: Need, trials: int, *stated: str, **changes: object) -> Need:
    """Of the settings that change, only those in `stated` count as the thesis's own."""
    kept = tuple(name for name in need.stated if name not in changes)
    settings = {**need.settings, **changes}
    return replace(need, trials=trials, settings=settings, stated=kept + stated)


def stated_training(need: Need, duration: str, paper: bool) -> Need:
    """One trial as long as the thesis's example. The quick scale does without the length."""
    return changed(need, 1, "duration", duration=duration) if paper else need


def at_scale(needs: Mapping[Key, Need], paper: bool) -> dict[Key, Need]:
    return {
        key: need if paper else replace(need, trials=min(max(need.trials // 5, 2), 10))
        for key, need in needs.items()
    }
