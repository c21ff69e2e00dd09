"""The replication report: an overview, and a page for each paper."""

import re
import shlex
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from brian_models.engine.parameters import CODE
from selfteach.figures import published
from selfteach.figures.checks import OUTCOMES, Check
from selfteach.figures.claims import Claim
from selfteach.figures.record import Record
from selfteach.figures.replication.archive import Finding
from selfteach.figures.replication.departures import (
    Departure,
    departures_of,
    in_words,
    notes,
    shared,
)
from selfteach.figures.replication.verdicts import (
    PAPERS,
    Findings,
    Paper,
    counts,
    is_short,
    verdict_of,
)

OVERVIEW = "replication.md"
_TEMPLATE = Path(__file__).parents[1] / "templates" / "replication.md"


def report_pages(found: Findings) -> dict[str, str]:
    overview = _TEMPLATE.read_text("utf-8").format(
        verdicts="\n\n".join(verdict_of(paper, found) for paper in PAPERS),
        counts=counts(found),
        time_step=_time_step_counts(found),
        provenance=_provenance(found),
    )
    papers = {paper.page: "\n\n".join(_paper_page(paper, found)) + "\n" for paper in PAPERS}
    return {OVERVIEW: overview, **papers}


def command(record: Record) -> str:
    seed = min(min(own.seeds) for own in record.conditions.values())
    data = f" --data {shlex.quote(record.data)}" * bool(record.data)
    return f"selfteach figure {record.figure} --scale {record.scale} --seed {seed}{data}"


def _paper_page(paper: Paper, found: Findings) -> Iterator[str]:
    departures = {
        name: [departures_of(claim, found[name].record.data) for claim in found[name].claims]
        for name in paper.figures()
        if name in found
    }
    of_figures = {name: _of_figure(found[name], own) for name, own in departures.items()}
    common = shared(of_figures.values())
    yield f"# {paper.name}, figure by figure"
    yield (
        f"{paper.citation}. This page is computed from the trials' scores. The "
        f"[overview]({OVERVIEW}) explains the verdicts, and [Parameters](parameters.md) the names."
    )
    yield verdict_of(paper, found).replace(f"[{paper.name}]({paper.page})", "It")
    if common:
        yield f"**Departures in every figure.** {in_words(common)}"
    for name in paper.figures():
        yield f"## {name}"
        if name in found:
            yield from _figure(found[name], departures[name], of_figures[name], common)
        else:
            yield f"**{published.titles()[name]}** It is not yet run."
    yield "## The time step"
    yield "The central claims again, at finer steps. These checks do not enter the verdicts."
    for name, claim in _with_time_step(paper, found):
        checks = claim.grounds.time_step if claim.grounds else ()
        heading = f"[{name}]({paper.link(name)}): {claim.statement.rstrip('.')}."
        yield "\n".join([heading, "", *(f"- {_check(check)}" for check in checks)])


def _of_figure(finding: Finding, departures: Sequence[list[Departure]]) -> list[Departure]:
    """Those that the paper's claims share, and all that they take from the authors' code."""
    pairs = zip(finding.claims, departures, strict=True)
    rows = [own for claim, own in pairs if not claim.beyond_paper]
    from_code = [own for row in rows for own in row if own.kind == CODE]
    return list(dict.fromkeys([*shared(rows), *from_code]))


def _figure(
    finding: Finding,
    departures: Sequence[list[Departure]],
    of_figure: list[Departure],
    of_paper: list[Departure],
) -> Iterator[str]:
    name = finding.record.figure
    module, title = published.find_figure(name), published.titles()[name]
    yield f"![{title}](gallery/{name}.webp)"
    yield f"**{title}** {module.CAPTION}"
    earlier = ""
    for claim, every in zip(finding.claims, departures, strict=True):
        words = in_words(own for own in every if own not in of_figure and own.kind != CODE)
        yield from _claim(claim, "As for the claim above." if words and words == earlier else words)
        earlier = words
    listed = notes(getattr(module, "DEPARTURES", ())) + [d for d in of_figure if d not in of_paper]
    yield f"**Departures in the whole figure.** {in_words(listed) or 'None of its own.'}"
    yield f"Command: `{command(finding.record)}` ([scores](record/{name}.json))"


def _claim(claim: Claim, departures: str) -> Iterator[str]:
    marks = [claim.place, "central" * claim.central, "ours, and not counted" * claim.beyond_paper]
    place = "; ".join(filter(None, marks))
    yield f"**{claim.verdict.capitalize()}: {claim.statement.rstrip('.')}** ({place})"
    results = {"Paper": claim.published, "Ours": claim.ours, "Control": claim.control}
    lines = [_n_once(" ".join(f"*{n}:* {said.rstrip('.')}." for n, said in results.items()))]
    for words, held in claim.checks.items():
        role = "Premise: " * (words in claim.premises) + "Also: " * (words in claim.of_controls)
        evidence = claim.grounds.evidence[words] if claim.grounds else ""
        lines.append(_check(Check(role + words, held, evidence)))
    lines += ["\n".join(map(_n_once, claim.remark.strip().splitlines()))] * bool(claim.remark)
    lines += [f"*Departures:* {departures}"] * bool(departures)
    yield "\n".join("- " + textwrap.indent(line, "  ").lstrip() for line in lines)


def _n_once(line: str) -> str:
    """If every mean in a line has the same n."""
    sizes = re.findall(r" \((n = [\d of]+)\)", line)
    if len(sizes) < 3 or len(set(sizes)) > 1 or not line.endswith("."):
        return line
    return line.replace(f" ({sizes[0]})", "") + f" Each mean has {sizes[0]}."


def _check(check: Check) -> str:
    evidence = f" ({check.evidence})" * bool(check.evidence)
    # A leading symbol keeps its case.
    words = check.words[:1].upper() + check.words[1:] if check.words[:1].isascii() else check.words
    return f"{words}: **{OUTCOMES[check.held]}**{evidence}."


def _with_time_step(paper: Paper, found: Findings) -> list[tuple[str, Claim]]:
    listed = [(name, c) for name in paper.figures() if name in found for c in found[name].claims]
    return [(name, claim) for name, claim in listed if claim.grounds and claim.grounds.time_step]


def _time_step_counts(found: Findings) -> str:
    rows = ["| | Unchanged | Undecided | Changed |", "| --- " * 4 + "|"]
    for paper in PAPERS:
        count, changed = Counter[bool | None](), dict[str, str]()
        for name, claim in _with_time_step(paper, found):
            held = [check.held for check in claim.grounds.time_step] if claim.grounds else []
            count[False if False in held else None if None in held else True] += 1
            changed |= {name: f"[{name}]({paper.link(name)})"} if False in held else {}
        where = f", in {', '.join(changed.values())}" * bool(changed)
        cells = f"{count[True]} | {count[None]} | {count[False]}{where}"
        rows.append(f"| [{paper.name}]({paper.page}#the-time-step) | {cells} |")
    return "\n".join(rows)


def _provenance(found: Findings) -> str:
    records = [finding.record for finding in found.values()]
    if not records:
        return "No figure has been run yet."
    figures: dict[str, list[str]] = {}
    for record in records:
        own = record.provenance
        libraries = ", ".join(f"{name} {version}" for name, version in own.versions.items())
        commit = f"commit {own.commit}, " * bool(own.commit)
        figures.setdefault(f"{commit}code digest {own.code}; {libraries}", []).append(record.figure)
    lines = [
        f"{'Every figure' if len(figures) == 1 else ', '.join(names)}: {origin}."
        for origin, names in figures.items()
    ]
    machines = sorted({machine for record in records for machine in record.machines})
    seeds = [seed for r in records for own in r.conditions.values() for seed in own.seeds]
    lines.append(f"Seeds {min(seeds)} to {max(seeds)}. Computed by: {'; '.join(machines)}.")
    short = [name for name, finding in found.items() if is_short(finding)]
    lines.append(
        f"Some runs of {', '.join(short)} have fewer trials than their commands ask for, as their "
        "departures say."
        if short
        else "No run is short of trials. A condition with a published number of them has that many."
    )
    return "\n".join(f"- {line}" for line in lines)
