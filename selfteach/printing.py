"""What the command line prints for each kind of result."""

import shlex
import statistics
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import selfteach

if TYPE_CHECKING:
    from brian_models.backends.cache import Cache
    from selfteach import Reproduction, Run, Sweep
    from selfteach.api import Parameter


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


def cache(state: "Cache") -> None:
    print(f"{state.programs} programs in {state.folder}")
    print(f"{state.megabytes:.1f} MB, of at most {state.limit_megabytes:g} MB")


def project(folder: Path) -> None:
    from protocols.export import EXPERIMENT

    quoted, copy = shlex.quote(str(folder)), folder / EXPERIMENT
    own_file = f" --protocol {shlex.quote(str(copy))}" * copy.exists()
    print(f"Exported. To run it:  cd {quoted} && make && ./main")
    print(f"Then, to score it:    selfteach collect {quoted}{own_file}")


def _spread(result: "Run", score: str) -> str:
    if not result.trials or score not in result.trials[0].scores:
        return ""
    values = result.scores(score).tolist()
    deviation = f" ± {statistics.stdev(values):.3f}" if len(values) > 1 else ""
    return f"{statistics.mean(values):.3f}{deviation}"


def run(result: "Run") -> None:
    from protocols.storage.results import CONTROLS

    count, names, scores = len(result.trials), result.score_names(), result.trials[0].scores
    heading = f"mean ± SD, n = {count}" if count > 1 else f"seed {result.trials[0].seed}, n = 1"
    columns = {"": "trained"}
    columns |= {f"_{c}": t for c, t in CONTROLS.items() if any(f"{n}_{c}" in scores for n in names)}
    rows = [(name, *(_spread(result, name + column) for column in columns)) for name in names]
    _table([(f"{result.protocol} ({heading})", *columns.values()), *rows])
    print(f"Saved in {result.folder}. Look at {Path(result.folder or '', 'summary.png')}")


def separated(result: "Run") -> None:
    run(result)
    print("The sources are", ", ".join(f"source-{n + 1}.wav" for n in range(result.value("N_out"))))


def found(result: "Run") -> None:
    from protocols.discovery.headline import advice, headline

    scores, arrays = result.trials[0].scores, result.trials[0].arrays
    if "chunks" in arrays:
        _chunks(arrays["chunks"][:20])
    else:
        _assemblies(result)
    if "boundary_f1" in scores:
        ours, baseline = scores["boundary_f1"], scores["boundary_f1_transitions"]
        print(f"Boundary F1 against the spaces: {ours:.2f}; by transitions, {baseline:.2f}.")
    print(f"{headline(result)}. {advice(result)}".strip())
    print(f"Saved in {result.folder}. Open {Path(result.folder or '', 'report.html')}")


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
        )
        for row in arrays["candidates"]
    ]
    if rows:
        _table(
            [("assembly", "cells", "length", "bin", "occurrences", "by chance", "z", "p"), *rows]
        )


def sweep(result: "Sweep") -> None:
    score = result.runs[0].score_names()[0]
    rows = [
        (
            *map(r.shown, result.varied),
            str(len(r.trials)),
            _spread(r, score),
            _spread(r, f"{score}_before"),
        )
        for r in result.runs
    ]
    _table([(*result.varied, "n", score, "before training"), *rows])
    print(f"Saved {result.folder / 'sweep.csv'} and {result.folder / 'sweep.png'}")


def reproduction(result: "Reproduction") -> None:
    for figure, claim in result.claims:
        print(f"{figure}: {claim.verdict} at {result.scale} scale: {claim.statement}")
        print(f"    ours: {claim.ours}\n    control: {claim.control}")
        print(f"    criterion: {claim.criterion}")
    *pictures, table = result.files
    print(f"Saved in {pictures[0].parent}:", *(path.name for path in pictures))
    print(f"The claims are in {table}")
