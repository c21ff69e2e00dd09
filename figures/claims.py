"""A paper's claims, put to the test, and the table of them."""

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
    method_only: bool = False  # the paper's data are not to be had, so ours cannot test its claim

    @property
    def verdict(self) -> str:
        if self.method_only:
            return "method only"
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
    deviation = f" ± {sample.std(ddof=1):.{digits}f}" if len(sample) > 1 else ""
    return f"{sample.mean():.{digits}f}{deviation} (n = {len(sample)})"


def share(outcomes: ArrayLike) -> str:
    return f"{np.count_nonzero(outcomes)} of {np.size(outcomes)}"
