"""The fixed numbers of `fit`. All are ours. A run saves them, and `apply` uses the saved ones."""

import dataclasses
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_PREFIX = "settings."  # of their names among a run's `data`


def _setting(default: float | tuple[float, ...], meaning: str) -> Any:
    return dataclasses.field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """Times are in seconds. A "length" is a pattern's duration, and a "bin" is a time scale."""

    # Preparing the recording
    gap_seconds: float = _setting(1, "A silence of all units is cut out if it lasts this long")
    gap_intervals: float = _setting(30, "It must also last this many mean intervals between spikes")
    gap_rounds: int = _setting(3, "Searches for gaps, since long gaps hide shorter ones")
    blocks: int = _setting(16, "Equal blocks into which the recording is split")
    held_out_blocks: tuple[int, ...] = _setting(
        (2, 6, 10, 14), "The blocks that are kept for the test, counted from 0"
    )
    most_searched: float = _setting(
        10_800, "Seconds searched; of a longer recording, the start of each block is used"
    )
    bursty_fano: float = _setting(
        1.5, "The median unit's Fano factor above which the conditioning is `sqrt-contrast`"
    )
    fano_window: float = _setting(0.25, "Seconds in which spikes are counted for the Fano factor")
    fano_spikes: int = _setting(20, "Fewest spikes of a unit whose Fano factor counts")

    # Training
    bins: tuple[float, ...] = _setting(
        (0.008, 0.02, 0.05, 0.125, 0.3), "Time scales tried: seconds for each ms of the network"
    )
    least_bins: int = _setting(10, "A recording that lasts fewer bins is refused")
    suited_length: float = _setting(8, "The length, in bins, that the network responds to best")
    least_lengths: float = _setting(
        20, "A longer bin is tried if this many suited lengths fit in the training time"
    )
    most_rounds: int = _setting(6, "Most rounds of training, each on the spikes still unexplained")
    most_responses: int = _setting(
        20_000_000, "Most response values recorded in a playing; beyond it, steps are skipped"
    )

    # From responses to candidates
    alike: float = _setting(0.5, "Mean correlation at which outputs are merged into a group")
    response_delay: float = _setting(3, "Bins by which a response lags the middle of its pattern")
    stands_out: float = _setting(2.5, "SDs above its mean at which a response's peak is used")
    least_peaks: int = _setting(10, "If fewer peaks stand out, this many of the highest are used")
    patience: int = _setting(4, "Groups that may yield nothing before the rest are passed over")
    units_per_try: int = _setting(
        60, "Patience is at least one group for this many units, as more look coherent by chance"
    )
    aligned_cosine: float = _setting(
        0.5, "Cosine between learnt and template weights at which a pattern counts as learnt"
    )
    aligned_sds: float = _setting(3.3, "Or that cosine in SDs of random weights', if this is lower")
    most_cells: float = _setting(
        0.6, "A pattern in a larger share of the units skips that check: weights cannot show it"
    )
    most_chance_overlap: float = _setting(
        0.9, "Cap on the overlap that chance explains, when a candidate may repeat another"
    )

    # Refining a candidate
    least_members: int = _setting(3, "Fewest units in a pattern")
    least_occurrences: int = _setting(5, "Fewest occurrences of a pattern in the training time")
    most_occurrences: int = _setting(1000, "Most occurrences sampled to choose the members")
    most_spikes: int = _setting(1_000_000, "Most spikes expected around the sampled occurrences")
    shortest_reach: float = _setting(0.04, "Fewest seconds searched either side of an occurrence")
    lag_steps: int = _setting(128, "Steps into which the time around an occurrence is divided")
    window_widths: tuple[int, ...] = _setting(
        (2, 3, 4, 6, 8, 12, 16, 24, 32, 48), "Widths tried for a member's window, in those steps"
    )
    narrow_penalty: float = _setting(
        0.5, "Evidence taken off a window, times log(widest / width): narrow ones are lucky oftener"
    )
    background_divisor: int = _setting(
        3, "A unit's chance of firing is at least that in its window 1/this up from the quietest"
    )
    least_chance: float = _setting(1e-4, "How near to 0 or 1 that chance may come")
    member_evidence: tuple[float, ...] = _setting(
        (1, 1, 2, 3, 5, 7, 8, 8),
        "Log likelihood ratio, beyond log(units), that makes a member in each turn of refinement",
    )
    ample_lengths: float = _setting(
        200, "With fewer lengths of training time, less is asked: by log(lengths) / log(this)"
    )
    least_easing: float = _setting(0.3, "The lowest that this ratio may fall")
    easing_power: float = _setting(1.5, "The power of the ratio that scales the evidence asked for")
    refining_shift: float = _setting(
        3, "Largest shift of a member's train, in lengths, to find chance peaks while refining"
    )
    least_to_split: int = _setting(20, "Fewest occurrences in which two mixed patterns are sought")
    split_margin: float = _setting(
        1.15, "They are parted if the members' first singular value is this many times chance's"
    )
    least_firing_sd: float = _setting(0.1, "Floor of the SD by which a member's firing is scaled")

    # Matching a template
    steps_per_window: float = _setting(4, "Steps of a template's score in its median window")
    most_steps_per_length: float = _setting(200, "Most steps of the score in one length")
    smoothing_steps: int = _setting(3, "Steps averaged, which centres a peak on a flat top")
    baseline_lengths: float = _setting(20, "Lengths over which the score's slow mean is taken off")
    peaks_apart: float = _setting(0.5, "Least time between two occurrences, in lengths")
    most_score_steps: int = _setting(2_000_000, "Most steps of a score held in memory at a time")

    # Surrogates
    slow_seconds: float = _setting(0.1, "Surrogates keep the population rate over spans this long")
    slow_spikes: int = _setting(20, "Those spans also hold at least this many spikes")
    furthest_shift: float = _setting(5, "Largest shift of a train in a surrogate, in lengths")
    chance_surrogates: int = _setting(5, "Surrogates that set a threshold or count chance events")

    # What is kept for the figures
    profile_bins: int = _setting(60, "Bins of a member's mean rate around the occurrences")
    profile_reach: float = _setting(0.75, "Lengths that this profile covers on either side")
    least_averaged: int = _setting(15, "With fewer held-out occurrences, the profile uses all")
    most_averaged: int = _setting(1000, "Most occurrences in the profile")
    most_shown_spikes: int = _setting(400_000, "Most spikes kept for the raster")
    most_shown_symbols: int = _setting(20_000, "Most symbols kept for the report")

    # Symbols
    inputs_per_symbol: int = _setting(20, "Fewest input neurons of MRIL for each different symbol")
    symbol_delays: tuple[int, ...] = _setting(
        (0, 1, 2), "Delays tried in reading the responses, in symbols"
    )
    active_levels: tuple[float, ...] = _setting(
        (-math.inf, 0, 0.5, 1), "Levels tried, in SDs, above which the leading output is active"
    )
    longest_chunk: int = _setting(30, "Most symbols in a chunk")
    least_chunk_count: int = _setting(3, "Fewest occurrences of a piece that enters the lexicon")
    parsing_rounds: int = _setting(3, "Rounds of parsing and recounting, which weed out fragments")
    unlisted_rarity: float = _setting(
        2, "In parsing, a symbol outside the lexicon is this many times rarer than one seen once"
    )

    def saved(self) -> dict[str, str]:
        """As entries of a run's `data`."""
        return {_PREFIX + name: json.dumps(value) for name, value in vars(self).items()}

    @classmethod
    def saved_in(cls, data: Mapping[str, str]) -> "FitSettings":
        """Those in a run's `data`. Format version 1 saved none, and ran with the defaults."""
        defaults, values = vars(cls()), {}
        for key in (key for key in data if key.startswith(_PREFIX)):
            name = key.removeprefix(_PREFIX)
            if name not in defaults:
                raise ValueError(f"{key} is unknown. A newer selfteach may know it")
            try:
                values[name] = _like(defaults[name], json.loads(str(data[key])))
            except ValueError:
                raise ValueError(f"{key} is {data[key]}, not like {defaults[name]}") from None
        return cls(**values)


def _like(default: object, value: Any) -> Any:
    if isinstance(default, tuple) and isinstance(value, list) and value:
        return tuple(_like(default[0], item) for item in value)
    if isinstance(default, tuple) or not isinstance(value, int | float) or math.isnan(value):
        raise ValueError
    return value
