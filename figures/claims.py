"""A paper's claims, put to the test, and the table of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Claim:
    """`checks` are the parts of the criterion, each in words, and whether it held."""

    statement: str
    published: str
    ours: str
    control: str
    checks: dict[str, bool]
    remark: str = ""  # how we differ, or the likely cause of a failure

    @property
    def verdict(self) -> str:
        if all(self.checks.values()):
            return "reproduced"
        return "partly" if any(self.checks.values()) else "not reproduced"

    @property
    def criterion(self) -> str:
        return "; ".join(
            f"{words} ({'yes' if held else 'no'})" for words, held in self.checks.items()
        )


def spread(values: ArrayLike, digits: int = 2) -> str:
    sample = np.asarray(values, float)
    return f"{sample.mean():.{digits}f} ± {sample.std(ddof=1):.{digits}f} (n = {len(sample)})"


def share(outcomes: ArrayLike) -> str:
    return f"{np.count_nonzero(outcomes)} of {np.size(outcomes)}"


_INTRODUCTION = """\
# Claims

Each claim of the papers, in our words, beside what selfteach gives. This page is written by
`{command}`; [Protocols, sweeps and figures](protocols.md) says how.

Values are mean ± SD over seeds from {seed} up, and no seed is left out. Unpublished parameters were
chosen on seeds below 1000, and criteria before the figures were run, unless a remark says so.
"Above" and "below" between two sets of trials mean Welch's test at p < 0.05.
A claim is *reproduced* if every part of its criterion holds, and *partly* if some do. The paper's
text gives few numbers, so most published values are statements. The scores are defined in
[The run folder](formats.md#scores).

| Figure | Claim | Published | Ours | Control | Criterion | Scale | Verdict |
| --- | --- | --- | --- | --- | --- | --- | --- |
"""


def claims_page(claims: Sequence[tuple[str, Claim]], scale: str, seed: int) -> str:
    rows, remarks = [], []
    for figure, claim in claims:
        cells = [claim.statement, claim.published, claim.ours, claim.control, claim.criterion]
        rows.append(f"| {figure} | {' | '.join(cells)} | {scale} | **{claim.verdict}** |\n")
        remarks += [f"- **{figure}: {claim.statement}.** {claim.remark}\n"] * bool(claim.remark)
    command = f"selfteach reproduce --scale {scale}"
    page = _INTRODUCTION.format(command=command, seed=seed) + "".join(rows)
    return page + ("\n## Remarks\n\n" + "".join(remarks) if remarks else "")
