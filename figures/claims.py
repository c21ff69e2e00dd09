"""A paper's claims, put to the test."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from selfteach.figures.checks import OUTCOMES, Check, share, spread
from selfteach.figures.samples import Condition, conditions_of

__all__ = ["VERDICTS", "Claim", "Grounds", "judged", "share", "spread"]

VERDICTS = ("reproduced", "partly", "not reproduced", "inconclusive", "method only")


@dataclass(frozen=True)
class Grounds:
    """What the report says of a claim beyond its verdict."""

    evidence: Mapping[str, str] = field(default_factory=dict)  # by the words of a check
    conditions: tuple[Condition, ...] = ()
    departures: tuple[str, ...] = ()  # those that no parameter shows
    time_step: tuple[Check, ...] = ()
    topic: str = ""  # a central claim in a few words, for the paper's verdict


@dataclass(frozen=True)
class Claim:
    """Something that a paper claims, put to the test in our simulations.

    Attributes:
        statement: The claim, in words.
        published: The paper's result.
        ours: Our result, with its spread and n.
        control: What a control gave, such as the network before training.
        checks: Each part of the criterion, in words, and whether it held. It is None for a part
            that the trials leave undecided.
        remark: How our simulation differs, or the likely cause of a failure.
        method_only: True if the paper's data are not to be had, so that we can show the method but
            cannot test the claim.
        place: Where the paper makes the claim.
        central: True if the paper's conclusion rests on it.
        of_controls: The checks, by their words, that are about a control or a peer. They count
            against a claim if they fail, but do not make it hold in part.
        premises: The checks without which a success would say nothing, such as that the score can
            tell a trained network from its control.
        beyond_paper: True if it is about an option of ours, and so not counted for the paper.
        grounds: The tests' numbers and the runs behind them, for the replication report.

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
    checks: dict[str, bool | None]
    remark: str = ""
    method_only: bool = False
    place: str = ""
    central: bool = False
    of_controls: tuple[str, ...] = ()
    premises: tuple[str, ...] = ()
    beyond_paper: bool = False
    grounds: Grounds | None = field(default=None, repr=False, compare=False)

    @property
    def verdict(self) -> str:
        """One of "reproduced", "partly", "not reproduced", "inconclusive" and "method only"."""
        if self.method_only:
            return "method only"
        parts = {words: held for words, held in self.checks.items() if words not in self.premises}
        some_fail = any(held is not None and not held for held in parts.values())
        if some_fail and not any(parts[words] for words in parts.keys() - set(self.of_controls)):
            return "not reproduced"
        if not all(self.checks[words] for words in self.premises):
            return "inconclusive"
        if some_fail:
            return "partly"
        return "reproduced" if all(parts.values()) else "inconclusive"

    @property
    def criterion(self) -> str:
        """The checks as one line of text."""
        return "; ".join(
            f"{words} ({OUTCOMES[None if held is None else bool(held)]})"
            for words, held in self.checks.items()
        )


def judged(
    statement: str,
    *,
    place: str,
    published: str,
    ours: str,
    control: str,
    checks: Sequence[Check] = (),
    controls: Sequence[Check] = (),
    premises: Sequence[Check] = (),
    time_step: Sequence[Check] = (),
    central: bool | str = False,
    beyond_paper: bool = False,
    remark: str = "",
    departures: Sequence[str] = (),
    method_only: bool = False,
) -> Claim:
    """A claim from its `checks` of the model, those of its `controls` or peers, and `premises`.

    `time_step` checks are reported, and do not enter the verdict. The departures of the runs that
    the checks read are generated; `departures` adds those that no parameter shows. For a central
    claim, `central` is its topic in a few words, which the paper's verdict lists.
    """
    every = [*checks, *controls, *premises]
    outcomes = {check.words: check.held for check in every}
    if len(outcomes) < len(every) or not (checks or controls or method_only):
        raise ValueError(f"'{statement}' needs checks, each with words of its own.")
    evidence = {check.words: check.evidence for check in every}
    topic = central if isinstance(central, str) else ""
    return Claim(
        statement,
        published,
        ours,
        control,
        outcomes,
        remark,
        method_only,
        place,
        bool(central),
        of_controls=tuple(check.words for check in controls),
        premises=tuple(check.words for check in premises),
        beyond_paper=beyond_paper,
        grounds=Grounds(evidence, conditions_of(every), tuple(departures), tuple(time_step), topic),
    )
