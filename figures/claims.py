"""A paper's claims, put to the test, and the table of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Claim:
    """Something that a paper claims, put to the test in our simulations.

    Attributes:
        statement: The claim, in words.
        published: The paper's result.
        ours: Our result, with its spread and n.
        control: What a control gave, such as the network before training.
        checks: Each part of the criterion, in words, and whether it held.
        remark: How our simulation differs, or the likely cause of a failure.
        method_only: True if the paper's data are not to be had, so that we can show the method but
            cannot test the claim.

    Example:
        >>> claim = selfteach.Claim(
        ...     statement="A neuron learns the pattern",
        ...     published="in every trial",
        ...     ours="in 9 of 10 trials",
        ...     control="in 0 of 10 before training",
        ...     checks={"beats the control": True, "in every trial": False},
        ... )
        >>> claim.verdict, claim.criterion
        ('partly', 'beats the control (yes); in every trial (no)')
    """

    statement: str
    published: str
    ours: str
    control: str
    checks: dict[str, bool]
    remark: str = ""
    method_only: bool = False

    @property
    def verdict(self) -> str:
        """One of "reproduced", "partly", "not reproduced" and "method only"."""
        if self.method_only:
            return "method only"
        if all(self.checks.values()):
            return "reproduced"
        return "partly" if any(self.checks.values()) else "not reproduced"

    @property
    def criterion(self) -> str:
        """The checks as one line of text."""
        return "; ".join(
            f"{words} ({'yes' if held else 'no'})" for words, held in self.checks.items()
        )


def spread(values: ArrayLike, digits: int = 2) -> str:
    sample = np.asarray(values, float)
    deviation = f" ± {sample.std(ddof=1):.{digits}f}" if len(sample) > 1 else ""
    return f"{sample.mean():.{digits}f}{deviation} (n = {len(sample)})"


def share(outcomes: ArrayLike) -> str:
    return f"{np.count_nonzero(outcomes)} of {np.size(outcomes)}"
