"""What the command line prints for each kind of result."""

import math
import statistics
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import selfteach
from brian_models import shell

if TYPE_CHECKING:
    from brian_models.backends.cache import Cache
    from selfteach import Reproduction, Run
    from selfteach.api.descriptions import Parameter


def _table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def text(content: str) -> None:
    sys.stdout.write(content)


def catalogue(protocols: Mapping[str, str]) -> None:
    print("Protocols, for run, sweep and export:")
    _table([(f"  {name}", summary) for name, summary in protocols.items()])
    print("\nFigures:")
    _table([(f"  {name}", title) for name, title in selfteach.list_figures().items()])


def parameters(entries: "Mapping[str, Parameter]") -> None:
    rows = [
        (name, value if isinstance(value, str) else f"{value:.12g}", unit, source, meaning)
        for name, (value, unit, meaning, source) in entries.items()
    ]
    _table([("parameter", "value", "unit", "source", "meaning"), *rows])


def synapse_paths(paths: Mapping[str, str]) -> None:
    print()
    _table([("synapses", "on the standalone backend"), *paths.items()])


def cache(state: "Cache") -> None:
    print(f"{state.programs} programs in {state.folder}")
    print(f"{state.megabytes:.1f} MB, of at most {state.limit_megabytes:g} MB")


def project(folder: Path) -> None:
    from selfteach.runs.export import EXPERIMENT

    quoted, copy = shell.quote(folder), folder / EXPERIMENT
    own_file = f" --protocol {shell.quote(copy)}" * copy.exists()
    print(f"Exported. To run it:  {shell.how_to_run_project(folder)}")
    print(f"Then, to score it:    selfteach collect {quoted}{own_file}")


def _spread(result: "Run", score: str) -> str:
    """Trials without a finite score are left out, and then the count of the others is shown."""
    if not any(score in trial.scores for trial in result.trials):
        return ""
    values = result.scores(score).tolist()
    finite = list(filter(math.isfinite, values))
    if not finite:
        return "undefined" if math.isnan(sum(values)) else str(values[0])
    largest = max(map(abs, finite))
    is_extreme = "experiment_digest" in result.data and largest and not 0.01 <= largest < 1e6
    digits = ".3g" if is_extreme else ".3f"  # a user's score can be of any size
    deviation = f" ± {statistics.stdev(finite):{digits}}" if len(finite) > 1 else ""
    count = f" (finite in {len(finite)} of {len(values)})" if len(finite) < len(values) else ""
    return f"{statistics.mean(finite):{digits}}{deviation}{count}"


def _saved(folder: Path | None, verb: str, name: str) -> None:
    path = Path(folder or "", name)
    print(f"Saved in {folder}." + f" {verb} {path}" * path.exists())


def run(result: "Run") -> None:
    from selfteach.io.storage.recorded import plot_names
    from selfteach.io.storage.results import CONTROLS, controls_of

    count, controls = len(result.trials), controls_of(result)
    heading = f"mean ± SD, n = {count}" if count > 1 else f"seed {result.trials[0].seed}, n = 1"
    columns = {"": "trained"}
    columns |= {
        f"_{c}": t for c, t in CONTROLS.items() if any(c in own for own in controls.values())
    }
    rows = [(name, *(_spread(result, name + column) for column in columns)) for name in controls]
    if rows:
        _table([(f"{result.protocol} ({heading})", *columns.values()), *rows])
    else:
        print(f"{result.protocol} (n = {count}) has no scores.")
    _saved(result.folder, "Look at", "summary.png")
    plots = plot_names(result.trials[0].recorded).values()
    if drawn := [name for name in plots if Path(result.folder or "", name).exists()]:
        print(f"The recordings are plotted beside it: {', '.join(drawn)}")


def separated(result: "Run") -> None:
    from selfteach.discovery.separate import shortfall

    run(result)
    files = ", ".join(f"source-{n + 1}.wav" for n in range(result.value("N_out")))
    said = shortfall(result)
    print(f"{said} They are in {files}" if said else f"The sources are {files}")


def found(result: "Run") -> None:
    from selfteach.discovery.headline import advice, headline

    scores, arrays = result.trials[0].scores, result.trials[0].arrays
    if "chunks" in arrays:
        _chunks(arrays["chunks"][:20])
    else:
        _assemblies(result)
    if "boundary_f1" in scores:
        ours, baseline = scores["boundary_f1"], scores["boundary_f1_transitions"]
        print(f"Boundary F1 against the spaces: {ours:.2f}; by transitions, {baseline:.2f}.")
    print(f"{headline(result)}. {advice(result)}".strip())
    _saved(result.folder, "Open", "report.html")


def _chunks(chunks: Any) -> None:
    rows = [(str(c["assembly"]), c["text"], str(c["events"]), f"{c['p']:.1g}") for c in chunks]
    if rows:
        _table([("chunk", "symbols", "occurrences", "p"), *rows])


def _assemblies(result: "Run") -> None:
    arrays = result.trials[0].arrays
    if "trainings" in arrays:
        tried = dict(arrays["trainings"][["bin", "passes"]].tolist())
        scales = ", ".join(f"{1e3 * bin:g} ms ({passes})" for bin, passes in tried.items())
        print(f"Conditioning: {result.shown('conditioning')}. Bins (and passes): {scales}.")
    by_chance, events = iter(arrays["chance_events"]), arrays["events"]["assembly"]
    rows = [
        (
            str(row["assembly"] or "-"),
            str(row["cells"]),
            *(f"{1e3 * row[name]:.0f} ms" for name in ("length", "bin")),
            str((events == row["assembly"]).sum()) if row["assembly"] else "",
            f"{next(by_chance):.1f}" if row["assembly"] else "",
            f"{row['z']:.1f}",
            f"{row['p']:.3g}",
            _stability(row),
        )
        for row in arrays["candidates"]
    ]
    if rows:
        names = ("assembly", "cells", "length", "bin", "occurrences", "by chance", "z", "p")
        _table([(*names, "stability" * any(row[-1] for row in rows)), *rows])


def _stability(candidate: Any) -> str:
    is_measured = "stability" in candidate.dtype.names and math.isfinite(candidate["stability"])
    return f"{candidate['stability']:.2f}" if is_measured else ""


def reproduction(result: "Reproduction") -> None:
    for figure, claim in result.claims:
        print(f"{figure}: {claim.verdict} at {result.scale} scale: {claim.statement}")
        print(f"    ours: {claim.ours}\n    control: {claim.control}")
        print(f"    criterion: {claim.criterion}")
    *pictures, table = result.files
    if pictures:
        saved = (*pictures, *result.results)
        print(f"Saved in {pictures[0].parent}:", *(path.name for path in saved))
    print(f"The claims are in {table}")
