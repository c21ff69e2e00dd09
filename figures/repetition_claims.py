"""Claims that several repetition figures make."""

from collections.abc import Sequence
from typing import Any

from selfteach.figures.checks import (
    Check,
    above,
    at_least,
    equivalent,
    not_above,
    observed,
    spread,
)
from selfteach.figures.claims import Claim, judged
from selfteach.figures.samples import Condition, Sample, by_seed

AREA = "auc_binned"  # the paper's measure
LEAST, SIMILAR = 0.05, 0.1  # differences in area: the least that counts, and the most that is alike
CLEARLY = 0.75  # the bar for what the paper judges by eye: halfway from chance to perfect
BY_EYE = "The paper judges this by eye. The criterion uses its score for synthetic sounds."


def area(conditions: Sequence[Condition], score: str = AREA) -> Sample:
    return by_seed(condition[score] for condition in conditions)


def unheard(conditions: Sequence[Condition], score: str = AREA) -> Sample | None:
    """None if there were too few files for that test."""
    name = f"{score}_unheard"
    return area(conditions, name) if all(name in own for own in conditions) else None


def unheard_text(conditions: Sequence[Condition], score: str = AREA) -> str:
    control = unheard(conditions, score)
    return "not tested" if control is None else spread(control)


def controls_text(conditions: Sequence[Condition], score: str = AREA) -> str:
    return (
        f"the same network on items that it never heard {unheard_text(conditions, score)}; "
        f"before training {spread(area(conditions, f'{score}_before'))}"
    )


def area_text(conditions: Sequence[Condition]) -> str:
    binned, unbinned = spread(area(conditions)), spread(area(conditions, "auc"))
    return f"area under the ROC curve {binned}; without the paper's bins {unbinned}"


def hearing_helps(conditions: Sequence[Condition], score: str = AREA) -> Check:
    """Without this, a high area says nothing of what the network has learnt."""
    words = "the area is higher than on items that the network never heard"
    if (control := unheard(conditions, score)) is None:
        return observed(words, None, "there are too few files for that test")
    return above(words, area(conditions, score), control, margin=LEAST)


def learnt(
    statement: str,
    conditions: Sequence[Condition],
    bar: float,
    premises: Sequence[Check] = (),
    **rest: Any,
) -> Claim:
    """The sounds that were mixed are told from others, with an area of `bar` or more."""
    own, untrained = area(conditions), area(conditions, f"{AREA}_before")
    return judged(
        statement,
        ours=area_text(conditions),
        control=controls_text(conditions),
        checks=[at_least(f"the area is {bar:g} or more", own, bar)],
        controls=[above("it is higher than before training", own, untrained, margin=LEAST)],
        premises=[hearing_helps(conditions), *premises],
        **rest,
    )


def not_learnt(statement: str, one: Condition, more: Condition, **rest: Any) -> Claim:
    """`more` has more mixtures, and shows that the score can rise."""
    controls = []
    if (control := unheard([one])) is not None:
        words = "it is no higher than on items that the network never heard"
        controls.append(not_above(words, one[AREA], control, margin=SIMILAR))
    return judged(
        statement,
        ours=area_text([one]),
        control=f"{controls_text([one])}; with more mixtures {spread(more[AREA])}",
        checks=[not_above("the area is close to chance, 0.5", one[AREA], 0.5, margin=SIMILAR)],
        controls=controls,
        premises=[above("more mixtures give a higher area", more[AREA], one[AREA], margin=LEAST)],
        **rest,
    )


def same_at_fine_step(usual: Sample, fine: Sample, what: str = "the area") -> Check:
    """Paired, as a seed has the same items at any step."""
    step = f"{fine.conditions[0].dt * 1000:g} ms"
    words = f"{what} is the same at a step of {step}, where it is {spread(fine)}"
    return equivalent(words, fine, usual, margin=SIMILAR)


def varied(what: str, changed: Condition, usual: Condition) -> str:
    """A remark's line on one change of the conditions."""
    check = equivalent(
        "The same as without this change", changed[AREA], usual[AREA], margin=SIMILAR
    )
    return f"- {what}: area {spread(changed[AREA])}. {check}."
