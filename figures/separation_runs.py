"""The conditions that the source-separation figures share, and what counts as separation."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brian_models.errors import InputError
from selfteach.figures.checks import Check, above
from selfteach.figures.published import Need
from selfteach.figures.samples import Condition, by_seed
from selfteach.io.readers import audio
from selfteach.io.readers.files import named_files

DATA = "Bach10: a bassoon and a clarinet file for each of two pieces"
PROTOCOL, PRESET = "source-separation", "short-window"
# The paper leaves the window and the inhibition open. These are the two choices that are tested.
FORMS = {"program": None, "preset": PRESET}
DEPARTURES = (
    "The paper does not name its pieces of Bach10. We use the first two, with each source scaled "
    "to an SD of 1.",
    "The paper's Supplementary Methods were not to hand. What neither its main text nor the thesis "
    "gives is from the authors' program, which was written for sinusoids and the noisy rule.",
)
# The sum of two independent sources correlates 0.71 with each. A mixture passes this bar too, so
# it never decides alone.
RECOVERED = 0.82
# Each of two sources, as an instrument and the number of its piece.
DUETS = {
    "dependent": (("bassoon", 0), ("clarinet", 0)),
    "independent": (("bassoon", 0), ("clarinet", 1)),
    "bassoons": (("bassoon", 0), ("bassoon", 1)),
    "clarinets": (("clarinet", 0), ("clarinet", 1)),
    "second piece": (("bassoon", 1), ("clarinet", 1)),
}
# Twenty tests of the whole sound, before training and after, would take two thirds of its time.
EXCERPTS: dict[str, Any] = {"test_share": 0.1}
BRIEF: dict[str, Any] = {"duration": "10000s", "test_share": 0.06}
_STATED = ("sources", "players", "pieces", "g", "crosstalk")


def separates(*conditions: Condition, where: str = "") -> Check:
    """Selectivity is the correlation with the own source, less that with the other."""
    ours, mixtures = (
        by_seed(own[f"correlation{of}"] - own[f"leak{of}"] for own in conditions)
        for of in ("", "_mixture")
    )
    return above(f"more selective than the mixtures {where}".strip(), ours, mixtures, margin=0.05)


def worded(statement: str, form: str) -> str:
    if form == "program":
        return statement
    return f"With our preset `{PRESET}`: {statement[0].lower()}{statement[1:]}"


@dataclass(frozen=True)
class Duets:
    """Runs on two instruments: generated, or from the first two pieces in `data`."""

    paper: bool
    data: Path | None

    def need(
        self,
        trials: int,
        preset: str | None = None,
        duet: str = "dependent",
        stated: tuple[str, ...] = (),
        **settings: object,
    ) -> Need:
        """With the plain rule, as in Fig. 7, unless `g` is given."""
        every = {"precision": "single", **self._sources(duet), "g": 0, **settings}
        return Need(PROTOCOL, trials if self.paper else 2, every, preset, (*_STATED, *stated))

    def sinusoids(self, trials: int, **settings: object) -> Need:
        every = {"precision": "single", **settings}
        return Need(PROTOCOL, trials if self.paper else 2, every, "sinusoids")

    def _sources(self, duet: str) -> dict[str, object]:
        (first, one), (second, other) = DUETS[duet]
        if self.data is None:
            pieces = "same" if one == other else "different"
            return {"players": f"{first} {second}", "pieces": pieces}
        files = named_files("data", str(self.data), audio.SUFFIXES)
        parts = [[path for path in files if name in path.name.lower()] for name in (first, second)]
        if min(map(len, parts)) < 2:
            raise InputError(f"{self.data} must hold {DATA}, with the instrument in its name.")
        return {"sources": [parts[0][one], parts[1][other]]}
