"""Numbers and verdicts in the manual's other pages, filled in from the figures' scores.

A region is `<!-- replication: REQUEST --><!-- /replication -->`, where REQUEST is one of:

    verdicts FOLDER                  each paper's verdict, with links to its page in FOLDER
    FIGURE RUN SCORE                 mean ± SD and n. SCORE[2] picks from each seed's list
    FIGURE RUN SCORE mean            the mean alone. Either may end in digits=N
    FIGURE RUN SCORE >= BAR          the seeds that reach a bar, or another of the run's scores
    FIGURE verdict "SOME WORDS"      of the claim with these words; also ours, control or remark
"""

import operator
import re
import shlex

from brian_models.errors import InputError, unknown
from selfteach.figures import published
from selfteach.figures.checks import share, spread
from selfteach.figures.replication.archive import Finding
from selfteach.figures.replication.verdicts import PAPERS, Findings, verdict_of
from selfteach.figures.samples import Condition, Sample

REGION = re.compile(r"(<!-- replication: (.*?) -->)(?:(?!<!--).)*(<!-- /replication -->)", re.S)
NOT_RUN = "not yet run"
_RELATIONS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}


def filled(page: str, found: Findings) -> str:
    if len(REGION.findall(page)) != page.count("<!-- replication"):
        raise InputError("A region must end in <!-- /replication -->.")
    # Markdown takes a line that begins with a comment for a block of HTML.
    page = re.sub(r"(?<=\S)\n *(?=<!-- replication: (?!verdicts))", " ", page)
    return REGION.sub(lambda own: own[1] + _answer(shlex.split(own[2]), found) + own[3], page)


def _answer(request: list[str], found: Findings) -> str:
    name, *asked = request
    if name == "verdicts":
        return "".join(f"\n- {verdict_of(paper, found, *asked)}" for paper in PAPERS) + "\n"
    if name not in published.titles():
        raise unknown("figure", name, published.titles())
    if name not in found:
        return NOT_RUN
    if asked[0] in ("verdict", "ours", "control", "remark"):
        return _of_claim(found[name], *asked)
    if asked[0] not in (conditions := found[name].record.conditions):
        raise unknown(f"run of {name}", asked[0], conditions)
    return _of_run(conditions[asked[0]], *asked[1:])


def _of_claim(finding: Finding, part: str, words: str) -> str:
    claims = [claim for claim in finding.claims if words.lower() in claim.statement.lower()]
    if len(claims) != 1:
        raise InputError(f"{len(claims)} claims of {finding.record.figure} say '{words}', not one.")
    return str(getattr(claims[0], part))


def _of_run(condition: Condition, score: str, *form: str) -> str:
    sample, digits = _sample(condition, score), 2
    if form and form[-1].startswith("digits="):
        form, digits = form[:-1], int(form[-1].removeprefix("digits="))
    match form:
        case ():
            return spread(sample, digits)
        case ("mean",):
            return f"{sample.mean():z.{digits}f}"
        case (relation, bar) if relation in _RELATIONS:
            other = float(bar) if re.match(r"[-\d.]", bar) else _sample(condition, bar)
            return share(_RELATIONS[relation](sample, other))
    raise InputError(f"A region cannot give '{' '.join(form)}' of {score}.")


def _sample(condition: Condition, score: str) -> Sample:
    picked = re.fullmatch(r"(.*)\[(-?\d+)\]", score)
    return condition[picked[1]][:, int(picked[2])] if picked else condition[score]
