"""One verdict for each paper, from those of its central claims."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from selfteach.figures import published
from selfteach.figures.claims import VERDICTS, Claim
from selfteach.figures.replication.archive import Finding

Findings = Mapping[str, Finding]


@dataclass(frozen=True)
class Paper:
    prefix: str  # of its figures' names
    page: str
    name: str
    citation: str

    def figures(self) -> list[str]:
        return [name for name in published.titles() if name.startswith(f"{self.prefix}-")]

    def claims(self, found: Findings) -> list[tuple[str, Claim]]:
        """The paper's own, with their figures."""
        listed = [(name, own) for name in self.figures() if name in found for own in [found[name]]]
        return [(name, c) for name, own in listed for c in own.claims if not c.beyond_paper]

    def link(self, figure: str) -> str:
        return f"{self.page}#{figure.replace('.', '')}"


PAPERS = (
    Paper(
        "mril",
        "replication-mril.md",
        "The MRIL paper",
        "Asabuki and Fukai (2020), *Somatodendritic consistency check for temporal feature "
        "segmentation*",
    ),
    Paper(
        "repetition",
        "replication-repetition.md",
        "The repetition paper",
        "Dellaferrera, Asabuki and Fukai (2022), *Modeling the repetition-based recovering of "
        "acoustic and visual sources with dendritic neurons*",
    ),
    Paper(
        "thesis",
        "replication-reservoirs.md",
        "The reservoir paper",
        "Asabuki, Hiratani and Fukai (2018; preprint 2017), *Interactive reservoir computing for "
        "chunking information streams*, in the fuller version of Asabuki's thesis",
    ),
)
_LISTS = {
    "reproduced": "Reproduced",
    "partly": "In part",
    "not reproduced": "Not reproduced",
    "inconclusive": "Inconclusive",
}


def overall(central: Sequence[str]) -> str:
    """From the verdicts of a paper's central claims."""
    count = Counter(verdict for verdict in central if verdict != "method only")
    if 2 * count["inconclusive"] > count.total() or not count:
        return "is left undecided"
    if count["reproduced"] == count.total():
        return "replicates"
    if 4 * count["reproduced"] >= 3 * count.total():
        return "mostly replicates"
    if count["not reproduced"] == count.total():
        return "does not replicate"
    if 2 * count["not reproduced"] > count.total():
        return "mostly does not replicate"
    return "replicates in part"


def verdict_of(paper: Paper, found: Findings, folder: str | None = None) -> str:
    """A paragraph. With the `folder` of the pages it has one link, and else one for each claim."""
    central = [(name, claim) for name, claim in paper.claims(found) if claim.central]
    title = f"[{paper.name}]({folder or ''}{paper.page})"
    if not paper.claims(found):
        return f"**{title}** has not been run yet."
    sentences = [f"**{title} {overall([claim.verdict for _, claim in central])}.**"]
    for verdict, heading in _LISTS.items():
        topics = [
            f"[{_topic(claim)}]({paper.link(name)})" if folder is None else _topic(claim)
            for name, claim in central
            if claim.verdict == verdict
        ]
        sentences += [f"*{heading}:* {'; '.join(topics)}."] * bool(topics)
    if missing := [name for name in paper.figures() if name not in found]:
        sentences.append(f"This leaves out {len(missing)} of its figures, which are not yet run.")
    if short := [name for name in paper.figures() if name in found and is_short(found[name])]:
        sentences.append(
            f"This is provisional: {len(short)} of its {len(paper.figures())} figures have runs "
            "with fewer trials than planned."
        )
    return " ".join(sentences)


def is_short(finding: Finding) -> bool:
    return any(len(own.seeds) < own.planned for own in finding.record.conditions.values())


def counts(found: Findings) -> str:
    """A table of all claims, with the central ones in brackets."""

    def row(name: str, claims: Sequence[Claim]) -> str:
        groups = [[c for c in claims if c.verdict == verdict] for verdict in VERDICTS]
        cells = [f"{len(own)} ({sum(c.central for c in own)})" for own in [*groups, claims]]
        return f"| {' | '.join([name, *cells])} |"

    each = {paper.name: [claim for _, claim in paper.claims(found)] for paper in PAPERS}
    each["All"] = [claim for claims in each.values() for claim in claims]
    header = f"| | {' | '.join(map(str.capitalize, VERDICTS))} | All |"
    rule = "| --- " * (len(VERDICTS) + 2) + "|"
    return "\n".join([header, rule, *(row(name, claims) for name, claims in each.items())])


def _topic(claim: Claim) -> str:
    return claim.grounds.topic if claim.grounds and claim.grounds.topic else claim.statement
