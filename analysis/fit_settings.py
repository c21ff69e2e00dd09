"""The fixed numbers of `fit`. All are ours. A run saves them, and `apply` uses the saved ones."""

import dataclasses
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_PREFIX = "settings."  # of their names among a run's `data`
# Older runs saved these too. Only their search used them, so `apply` needs none.
_RETIRED = (
    *("most_chance_overlap", "least_occurrences", "most_occurrences", "lag_steps", "window_widths"),
    *("narrow_penalty", "background_divisor", "least_chance", "member_evidence", "refining_shift"),
)
# Format version 1 saved no settings. It ran with the defaults, but for these.
_OF_VERSION_1 = {"most_cells": 0.6, "patience": 4, "aligned_cosine": 0.5, "shortest_reach": 0.04}


def _setting(default: float | tuple[float, ...], meaning: str) -> Any:
    return dataclasses.field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """Times are in seconds. A "length" is a pattern's duration, and a "bin" is a time scale."""

    # Preparing the recording
    gap_seconds: float = _setting(1, "A silence of all units is cut out if it lasts this long")
    gap_intervals: float = _setting(30, "It must also last this many mean intervals between spikes")
    gap_rounds: int = _setting(3, "Searches for gaps, since long gaps hide shorter ones")
    same_spike: float = _setting(
        0.0006, "Seconds within which spikes of clusters that share spikes count once"
    )
    twin_share: float = _setting(
        0.5, "If a cluster has more of its spikes in another, only one of them can be a member"
    )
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
    collapsed: float = _setting(
        0.5, "A sharp network trains too, if there are at most this many groups for each output"
    )
    sharp_threshold: float = _setting(0.6, "Added to its `theta0`, times 1 - 1/`sharpening`")
    most_responses: int = _setting(
        20_000_000, "Most response values recorded in a playing; beyond it, steps are skipped"
    )

    # From responses to candidates
    alike: float = _setting(0.5, "Mean correlation at which outputs are merged into a group")
    most_compared: int = _setting(20_000, "Most samples of the responses in that correlation")
    response_delay: float = _setting(3, "Bins by which a response lags the middle of its pattern")
    stands_out: float = _setting(2.5, "SDs above its mean at which a response's peak is used")
    sustained_bins: int = _setting(7, "Bins over which the response of few cells is averaged")
    top_share: float = _setting(0.7, "Its peaks also reach this share of the tenth highest")
    few_cells: float = _setting(
        6, "Below this participation ratio of its weights, an output listens to few cells"
    )
    least_peaks: int = _setting(10, "If fewer peaks stand out, this many of the highest are used")
    patience: int = _setting(5, "Groups that may yield nothing before the rest are passed over")
    units_per_try: int = _setting(
        60, "Patience is at least one group for this many units, as more look coherent by chance"
    )
    most_grouped: int = _setting(100, "A response with no more peaks has them sorted into kinds")
    alike_context: float = _setting(
        0.15, "Mean correlation of the spikes around two peaks at which they are of one kind"
    )
    least_kind: int = _setting(6, "Fewest peaks in a kind")
    most_kinds: int = _setting(3, "Most kinds of one response that are refined")
    aligned_cosine: float = _setting(
        0.4, "Cosine between learnt and template weights at which a pattern counts as learnt"
    )
    aligned_sds: float = _setting(
        3.3, "Or the members' share of the squared weights, in SDs of chance"
    )
    most_cells: float = _setting(
        0.45, "A pattern in a larger share of the units skips that check: weights cannot show it"
    )

    # Choosing the members
    least_members: int = _setting(3, "Fewest units in a pattern")
    fewest_occurrences: int = _setting(3, "Fewest occurrences of a pattern in the training time")
    sampled: int = _setting(300, "Most occurrences sampled to choose the members")
    most_spikes: int = _setting(1_000_000, "Most spikes expected around the sampled occurrences")
    shortest_reach: float = _setting(0.2, "Fewest seconds searched either side of an occurrence")
    lag_bins: int = _setting(160, "Steps into which the time around an occurrence is divided")
    window_bins: tuple[int, ...] = _setting(
        (2, 3, 4, 6, 8, 11, 16, 22, 32, 45, 64, 90), "Widths tried for a window, in those steps"
    )
    width_spread: float = _setting(0.6, "The SD of log width that is expected among the windows")
    most_surprise: float = _setting(
        3, "Most evidence taken off a window for an unusual width, and for lying beyond the others"
    )
    many_members: int = _setting(6, "With this many members, fainter ones are taken too")
    faint_share: float = _setting(
        0.3, "They need this share of the median member's evidence, and half the usual bar"
    )
    clear_share: float = _setting(
        0.12, "A member also needs this share of the median one's evidence, up to twice the bar"
    )
    nearby_reaches: float = _setting(
        8, "A unit's usual firing is measured within this many reaches of the occurrences"
    )
    rate_samples: int = _setting(50, "Most occurrences around which its usual rate is measured")
    background_samples: tuple[int, ...] = _setting(
        (400, 1000), "Fewest and most windows for its usual counts: five for each occurrence"
    )
    counted_spikes: int = _setting(
        8, "If a window holds more spikes than this, every second, third and so on is counted"
    )
    cap_share: float = _setting(0.95, "The lowest cap is taken that keeps this share of evidence")
    least_cap: float = _setting(
        0.85, "A cap is at least this share of the mean count in the window"
    )
    most_evidence: float = _setting(5.5, "Most evidence that one member adds to an occurrence")
    most_falling_gain: float = _setting(0.75, "Highest gain of a member that falls silent")
    firm_share: float = _setting(
        0.2, "Share of the typical member's evidence with which one may lengthen the pattern"
    )

    # Refining a candidate
    turn_evidence: tuple[float, ...] = _setting(
        (1, 1, 2, 2, 3, 3, 3, 4, 4, 4),
        "Evidence, beyond log(units), that makes a member in each turn of refinement",
    )
    tethered_ease: float = _setting(
        1, "Evidence spared in the last turn of a tethered candidate, and twice in the others"
    )
    settled_change: float = _setting(
        0.15,
        "One more turn follows once length and widths change by less, and members by half this",
    )
    ample_lengths: float = _setting(
        200, "With fewer lengths of training time, less is asked: by log(lengths) / log(this)"
    )
    least_easing: float = _setting(0.3, "The lowest that this ratio may fall")
    easing_power: float = _setting(1.5, "The power of the ratio that scales the evidence asked for")
    typical_share: float = _setting(
        0.5, "An occurrence scores at least this share of the median one that the network marked"
    )
    least_reach: float = _setting(2, "Suited lengths that are searched either side, at least")
    wider_power: float = _setting(0.2, "Windows are compared by evidence times width to this power")
    ample_share: float = _setting(
        0.6, "This share of that median is enough, if the background alone rarely reaches it"
    )
    least_to_split: int = _setting(20, "Fewest occurrences in which two mixed patterns are sought")
    split_margin: float = _setting(
        1.15, "They are parted if the members' first singular value is this many times chance's"
    )
    least_firing_sd: float = _setting(0.1, "Floor of the SD by which a member's firing is scaled")

    # Speeds
    first_spread: float = _setting(0.25, "The SD of log speed with which refinement starts")
    most_spread: float = _setting(0.6, "The largest SD of log speed")
    speed_sds: float = _setting(2.3, "Speeds are tried up to this many SDs from the template's")
    most_warp: float = _setting(3, "They are at most this many times faster or slower")
    coarsest_speeds: float = _setting(0.35, "Largest step between two log speeds")
    synchronous: float = _setting(
        0.7, "A pattern has no speed if its window is over this share of the span of its lags"
    )
    most_speeds: int = _setting(15, "Most speeds tried")

    # Matching a template
    steps_per_window: float = _setting(4, "Steps of a template's score in its typical window")
    most_steps_per_length: float = _setting(200, "Most steps of the score in one length")
    smoothing_steps: int = _setting(3, "Steps averaged, which softens the windows' edges")
    baseline_lengths: float = _setting(20, "Lengths over which the score's slow mean is taken off")
    apart: float = _setting(0.7, "Least time between two occurrences, in lengths")
    most_score_steps: int = _setting(2_000_000, "Most steps of a score held in memory at a time")

    # One pattern or two
    clarity_discount: float = _setting(
        5, "Candidates are ranked by their evidence over their occurrences plus this number"
    )
    least_new: float = _setting(0.25, "Share of a candidate's occurrences that must be unexplained")
    echo: float = _setting(
        0.6, "A candidate is part of a pattern if this share of it, beyond chance, coincides"
    )
    explained_widths: float = _setting(
        1.6, "An occurrence explains a member's spikes in a span of this many windows"
    )
    rival_lengths: float = _setting(
        4, "Patterns compete for spikes if their lengths differ by less than this factor"
    )
    alike_share: float = _setting(
        0.7, "A candidate repeats a pattern that has this share of its members, in their order"
    )
    stability_tries: int = _setting(2, "Groups of a fresh network that may find an assembly again")

    # Surrogates
    slow_seconds: float = _setting(0.1, "Surrogates keep the population rate over spans this long")
    slow_spikes: int = _setting(20, "Those spans also hold at least this many spikes")
    dithered_lengths: float = _setting(12, "Lengths in a piece within which a train is rotated")
    chance_surrogates: int = _setting(5, "Surrogates that set a threshold or count chance events")

    # Replay
    most_compression: float = _setting(30, "The highest speed of a replay")
    replay_speeds: int = _setting(15, "Speeds tried in each direction, from 1 up, in equal ratios")
    shortest_replay: float = _setting(0.025, "Seconds that a replay lasts at least")
    replay_jitter: float = _setting(0.004, "Least SD of a spike's time in a replay, in seconds")
    replay_reliability: float = _setting(0.5, "The chance assumed that a member fires in a replay")
    replay_level: float = _setting(0.05, "Largest p of one replay, against shuffles of the order")
    replay_members: int = _setting(5, "Fewest cells whose order can beat its shuffles")

    # Only for `apply` of a run in format version 1 or 2
    peaks_apart: float = _setting(0.5, "In format versions 1 and 2, in place of `apart`")
    furthest_shift: float = _setting(
        5, "In format versions 1 and 2, the largest shift of a surrogate train, in lengths"
    )

    # What is kept for the figures
    profile_bins: int = _setting(60, "Bins of a member's mean rate around the occurrences")
    profile_reach: float = _setting(0.75, "Lengths that this profile covers on either side")
    least_averaged: int = _setting(15, "With fewer held-out occurrences, the profile uses all")
    most_averaged: int = _setting(1000, "Most occurrences in the profile")
    samples_per_length: int = _setting(10, "Samples of the activations in the shortest length")
    most_activations: int = _setting(5_000_000, "Most values in all the activations")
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
        """Those in a run's `data`."""
        defaults, values = vars(cls()), dict[str, Any](_OF_VERSION_1)
        for key in (key for key in data if key.startswith(_PREFIX)):
            name = key.removeprefix(_PREFIX)
            if name in _RETIRED:
                continue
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
