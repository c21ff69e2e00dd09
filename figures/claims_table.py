"""The claims as a Markdown page, in which one figure's rows can be replaced and the others kept."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from brian_models.errors import InputError
from selfteach.figures import published
from selfteach.figures.claims import Claim
from selfteach.io.readers.text import read_text
from selfteach.io.storage.atomic import whole_file

_HEADER = "| Figure | Claim | Published | Ours | Control | Criterion | Scale | Verdict |"
_INTRODUCTION = f"""\
# Claims

Each claim of the papers, in our words, beside what selfteach gives. A figure's rows are written by
`selfteach figure ID --scale SCALE --table THIS_FILE`, with `--trials K` where the scale says n ≤ K,
and `--data` where it names recordings: see [Protocols, sweeps and figures](protocols.md).

Values are mean ± SD over seeds from 1000 up, unless the scale names another, and no seed is left
out. Unpublished parameters were chosen on seeds below 1000, and criteria before the figures were
run, unless a remark says so. "Above" and "below" between two sets of trials mean Welch's test at
p < 0.05, which misses much where n is small: "not above" then says little.
Another processor rounds differently, which can change single trials, and so a verdict on few.
A claim is *reproduced* if every part of its criterion holds, and *partly* if some do.
*Method only* means that the paper's data are not public, and the method ran on ours. The papers'
texts give few numbers, so most published values are statements. The scores are defined in
[The run folder](formats.md#scores).

{_HEADER}
| --- | --- | --- | --- | --- | --- | --- | --- |
"""
_MAX_BYTES = 10_000_000
_LINE = re.compile(r"^(?:\| |- \*\*)([a-z]+-[\w.]+)[ :].*\n", re.MULTILINE)


@dataclass(frozen=True)
class ClaimsTable:
    lines: tuple[tuple[str, str], ...] = ()  # rows and remarks, each with its figure's name

    @classmethod
    def read(cls, path: Path) -> "ClaimsTable":
        if not path.exists():
            return cls()
        content = read_text(path, max_bytes=_MAX_BYTES).content
        if not content.startswith("# Claims") or _HEADER not in content:
            raise InputError(f"{path} is not a claims table, and would be lost. Name another file.")
        return cls(tuple((line[1], line[0]) for line in _LINE.finditer(content + "\n")))

    def replacing(self, claims: Sequence[tuple[str, Claim]], scale: str) -> "ClaimsTable":
        lines = [line for line in self.lines if line[0] not in dict(claims)]
        for name, claim in claims:
            cells = [published.label(name), claim.statement, claim.published, claim.ours]
            cells += [claim.control, claim.criterion, scale, f"**{claim.verdict}**"]
            lines.append((name, f"| {' | '.join(cells)} |\n"))
            if claim.remark:
                lines.append((name, f"- **{name}: {claim.statement}.** {claim.remark}\n"))
        place = {name: index for index, name in enumerate(published.titles())}
        return ClaimsTable(tuple(sorted(lines, key=lambda line: place.get(line[0], len(place)))))

    def write(self, path: Path) -> None:
        with whole_file(path) as partial:
            partial.write_text(self._text(), "utf-8")

    def other_lines(self, path: Path) -> list[str]:
        """Those of the file that are no part of the table, and that writing it would drop."""
        if not path.exists():
            return []
        own = {"", "## Remarks", *map(str.strip, self._text().splitlines())}
        lines = read_text(path, max_bytes=_MAX_BYTES).content.splitlines()
        return [line for line in map(str.strip, lines) if line not in own]

    def _text(self) -> str:
        rows, remarks = ("".join(t for _, t in self.lines if t[0] == mark) for mark in "|-")
        return _INTRODUCTION + rows + (remarks and f"\n## Remarks\n\n{remarks}")
