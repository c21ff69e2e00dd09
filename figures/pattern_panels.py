"""What `fit` and `apply` found: the sorted raster, aligned averages and the test."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.analysis.fit_settings import FitSettings
from selfteach.discovery.findings import averaged, passed, settings_of
from selfteach.figures.style import COLOURS, CONTROL, colour, literal
from selfteach.io.storage.results import Run

Arrays = Mapping[str, np.ndarray]
MOST_AVERAGES, MOST_NAMES, MOST_CHUNKS = 4, 40, 30
# Yellow is too faint for a spike. Three of Paul Tol's colours and black make ten.
ASSEMBLY_COLOURS = (*COLOURS[:6], "#332288", "#882255", "#999933", "#000000")


def assembly_colour(number: int) -> str:
    """Grey for 0, which is no assembly."""
    return ASSEMBLY_COLOURS[(number - 1) % len(ASSEMBLY_COLOURS)] if number else CONTROL


def short(name: str) -> str:
    """A user's name for something, to fit beside an axis."""
    return literal(name if len(name) <= 16 else f"{name[:8]}…{name[-7:]}")


def sorted_units(arrays: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """The units by assembly and lag, and each one's assembly or 0. A shared unit has its first."""
    members, assembly = arrays["members"], np.zeros(len(arrays["unit_names"]), int)
    for member in members[::-1]:
        assembly[member["unit"]] = member["assembly"]
    order = np.array(list(dict.fromkeys([*members["unit"].tolist(), *range(len(assembly))])))
    return order, assembly[order]


def excerpt(arrays: Arrays) -> tuple[float, float]:
    """A few pattern lengths, from just before the first occurrence on held-out time."""
    times, events, lengths = arrays["shown_times"], arrays["events"], passed(arrays)["length"]
    span = min(30 * lengths.max() if len(lengths) else 10, times[-1] - times[0])
    starts = events["start"][events["held_out"]]
    start = np.clip(starts[0] - span / 10 if len(starts) else 0, times[0], times[-1] - span)
    return float(start), float(start + span)


def time_label(arrays: Arrays) -> str:
    laid_out = "trial_shifts" in arrays and arrays["trial_shifts"].any()
    return "Time, with the trials end to end (s)" if laid_out else "Time (s)"


def sorted_raster(axes: Axes, arrays: Arrays) -> None:
    (order, assemblies), (start, stop) = sorted_units(arrays), excerpt(arrays)
    shown = slice(*np.searchsorted(arrays["shown_times"], [start, stop]))
    rows, times = np.argsort(order)[arrays["shown_units"][shown]], arrays["shown_times"][shown]
    size, events = np.clip(250 / len(order), 1, 6), arrays["events"]
    for number in np.unique([*assemblies, *events["assembly"]]):
        own, shade = assemblies[rows] == number, assembly_colour(number)
        label = f"assembly {number}" if number else "other units"
        axes.plot(times[own], rows[own], "|", color=shade, ms=size, label=label, rasterized=True)
    for event in events[(events["stop"] > start) & (events["start"] < stop)]:
        shade = assembly_colour(event["assembly"])
        axes.axvspan(event["start"], event["stop"], color=shade, alpha=0.15, lw=0)
    axes.set(xlim=(start, stop), ylim=(len(order), -1), xlabel=time_label(arrays))
    axes.set(ylabel="Units, by assembly and lag", title="An excerpt; occurrences are shaded")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=8 / size)


def aligned_average(
    axes: Axes, arrays: Arrays, number: int, settings: FitSettings, has_key: bool = True
) -> None:
    own = arrays["members"]["assembly"] == number
    [length] = arrays["candidates"]["length"][arrays["candidates"]["assembly"] == number]
    scale, unit = (1e3, "ms") if length < 1 else (1, "s")
    reach = scale * settings.profile_reach * length
    names = arrays["unit_names"][arrays["members"]["unit"][own]]
    extent = (-reach, reach, len(names) - 0.5, -0.5)
    rates = arrays["profiles"][own]
    shares = rates / rates.max(axis=1, keepdims=True).clip(1e-9)  # or a fast cell hides the rest
    image = axes.imshow(
        shares, "cividis", aspect="auto", extent=extent, vmin=0, vmax=1, interpolation="nearest"
    )
    if has_key:
        axes.figure.colorbar(image, label="Rate / the cell's peak")
    rows = range(0, len(names), -(-len(names) // MOST_NAMES))
    axes.set_yticks(rows, [short(names[row]) for row in rows], fontsize=6)
    events = arrays["events"][arrays["events"]["assembly"] == number]
    axes.locator_params("x", nbins=4)
    axes.set(xlabel=f"Time from the middle ({unit})", ylabel="Unit")
    axes.set_title(f"Assembly {number}: {len(events)} in all\n{_averaged(events, settings)}")


def _averaged(events: np.ndarray, settings: FitSettings) -> str:
    """Which occurrences a heat map is the mean of."""
    chosen = int(averaged(events, settings).sum())
    which = " held out" * (chosen < len(events))
    if chosen > settings.most_averaged:
        return f"Mean of the first {settings.most_averaged}{which}"
    if not chosen:
        return "Nothing to average"
    return f"Mean of the {chosen}{which}" if which else "Mean of them all"


def significance(axes: Axes, arrays: Arrays) -> None:
    candidates, is_replay = arrays["candidates"], "p" in (arrays["events"].dtype.names or ())
    title = "The test, against shuffled orders" if is_replay else "The test, on held-out time"
    for place, (row, null) in enumerate(zip(candidates, arrays["surrogate_z"], strict=True)):
        spread = place + np.linspace(-0.25, 0.25, len(null))
        axes.plot(spread, null, ".", color=CONTROL, ms=2, label="surrogates" if not place else None)
        shade = assembly_colour(row["assembly"]) if row["assembly"] else "w"
        axes.plot(place, row["z"], "D", c=shade, mec="k", label="recording" if not place else None)
    axes.set_xticks(range(len(candidates)), [n or "–" for n in candidates["assembly"].tolist()])
    axes.set(xlabel="Assembly (– did not pass)", ylabel="Peak score (SDs of the surrogates)")
    axes.set_title(title if len(candidates) else "No candidate to test")
    if len(candidates):
        axes.margins(y=0.2)
        axes.legend(frameon=True, ncols=2, loc="lower center", handletextpad=0, columnspacing=0.5)


def draw_patterns(figure: Figure, run: Run) -> None:
    arrays = dict(run.trials[0].arrays)
    numbers = passed(arrays)["assembly"][:MOST_AVERAGES]
    grid = figure.add_gridspec(2, height_ratios=(4, 3))
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    sorted_raster(top.subplots(), arrays)
    axes = bottom.subplots(1, max(len(numbers), 2) + 1)
    significance(axes[0], arrays)
    for own, number in zip(axes[1:], numbers, strict=False):
        aligned_average(own, arrays, number, settings_of(run), has_key=number == numbers[-1])
    for own in axes[1 + len(numbers) :]:
        own.set_axis_off()


def draw_chunks(figure: Figure, run: Run) -> None:
    chunks, axes = run.trials[0].arrays["chunks"][:MOST_CHUNKS], figure.subplots()
    places = np.arange(len(chunks))
    axes.barh(places - 0.2, chunks["held_out"], 0.4, color=colour(2), label="in the sequence")
    axes.barh(places + 0.2, chunks["shuffled"], 0.4, color=CONTROL, label="expected if shuffled")
    axes.set_yticks(places, [literal(text[:40]) for text in chunks["text"]], family="monospace")
    axes.set(
        xlabel="Count among the held-out symbols", ylabel="Chunk", title="The commonest chunks"
    )
    axes.invert_yaxis()
    axes.legend(loc="lower right")
