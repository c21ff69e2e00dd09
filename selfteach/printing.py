"""What the command line prints for each kind of result."""

import shlex
import statistics
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from selfteach.api import Parameter, Run


def _table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def text(content: str) -> None:
    sys.stdout.write(content)


def catalogue(entries: Mapping[str, str]) -> None:
    _table(list(entries.items()))


def parameters(entries: "Mapping[str, Parameter]") -> None:
    rows = [
        (name, value if isinstance(value, str) else f"{value:.12g}", unit, source, meaning)
        for name, (value, unit, meaning, source) in entries.items()
    ]
    _table([("parameter", "value", "unit", "source", "meaning"), *rows])


def project(folder: Path) -> None:
    quoted = shlex.quote(str(folder))
    print(f"Exported. To run it:  cd {quoted} && make && ./main")
    print(f"Then, to score it:    selfteach collect {quoted}")


def run(result: "Run") -> None:
    def spread(name: str) -> str:
        if name not in result.trials[0].scores:
            return ""
        values = result.scores(name).tolist()
        deviation = f" ± {statistics.stdev(values):.3f}" if len(values) > 1 else ""
        return f"{statistics.mean(values):.3f}{deviation}"

    count = len(result.trials)
    heading = f"mean ± SD, n = {count}" if count > 1 else f"seed {result.trials[0].seed}, n = 1"
    names = [name for name in result.trials[0].scores if not name.endswith("_before")]
    rows = [(name, spread(name), spread(f"{name}_before")) for name in names]
    _table([(f"{result.protocol} ({heading})", "trained", "before training"), *rows])
    print(f"Saved in {result.folder}. Look at {Path(result.folder or '', 'summary.png')}")
