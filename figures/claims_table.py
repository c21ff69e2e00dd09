"""The claims as a Markdown page, in which one figure's rows can be replaced and the others kept."""

import hashlib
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

The papers' claims beside what selfteach gives. A figure's rows are written by
`selfteach figure ID --scale SCALE --table THIS_FILE`, with `--trials K` where the scale says n ≤ K,
and `--data` where it names recordings. Values are mean ± SD over seeds from 1000 up, unless the
scale names another. A claim is *reproduced* if every check holds, *partly* if one fails but a check
of the model holds, and *inconclusive* if the trials cannot decide it, as a few often cannot.
The manual's replication report (`docs/replication.md`) has the rules of evidence.

{_HEADER}
| --- | --- | --- | --- | --- | --- | --- | --- |
"""
# Users' tables may still open with the first release's introduction, which is no text of theirs.
_FIRST_INTRODUCTION = re.compile(
    r"^Each claim of the papers, .*?\(formats\.md#scores\)\.$", re.M | re.S
)
_FIRST_DIGEST = "1fbf0f918011dfd4"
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
            lines.append((name, f"| {' | '.join(map(_one_line, cells))} |\n"))
            if claim.remark:
                remark = _one_line(f"**{name}: {claim.statement}.** {claim.remark}")
                lines.append((name, f"- {remark}\n"))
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
        lines = [
            line.strip() for line in read_text(path, max_bytes=_MAX_BYTES).content.splitlines()
        ]
        first = _FIRST_INTRODUCTION.search("\n".join(lines))
        if first and hashlib.sha256(first[0].encode()).hexdigest().startswith(_FIRST_DIGEST):
            own.update(first[0].splitlines())
        return [line for line in lines if line not in own]

    def _text(self) -> str:
        rows, remarks = ("".join(t for _, t in self.lines if t[0] == mark) for mark in "|-")
        return _INTRODUCTION + rows + (remarks and f"\n## Remarks\n\n{remarks}")


def _one_line(text: str) -> str:
    return re.sub(r"\s*\n\s*(- )?", " ", text.strip()).replace("|", r"\|")
