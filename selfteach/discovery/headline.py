"""The result of `fit` or `apply` in a sentence, for the terminal and the report."""

from selfteach.discovery.findings import settings_of
from selfteach.io.storage.results import Run


def is_applied(run: Run) -> bool:
    return "source_digest" in run.data


def _counted(count: float, one: str, many: str) -> str:
    return f"{count:.0f} {one if count == 1 else many}"


def headline(run: Run) -> str:
    scores, arrays = run.trials[0].scores, run.trials[0].arrays
    if not scores["assemblies"]:
        return "Nothing to look for" if is_applied(run) else "Nothing found"
    nouns = ("chunk", "chunks") if "chunks" in arrays else ("assembly", "assemblies")
    patterns = _counted(scores["assemblies"], *nouns)
    events = _counted(scores["events"], "occurrence", "occurrences")
    if not is_applied(run):
        return f"{patterns}, with {events}"
    p = arrays["chunks" if "chunks" in arrays else "candidates"]["p"]
    return f"Looked for {patterns}: {(p <= run.value('level')).sum()} above chance, {events} in all"


def advice(run: Run) -> str:
    """Why there is nothing, and what to try."""
    scores, arrays = run.trials[0].scores, run.trials[0].arrays
    if scores["assemblies"]:
        return ""
    if is_applied(run):
        return "The run found nothing, or nothing whose members are in this recording."
    if "chunks" in arrays:
        return "No chunk recurred above chance in the held-out symbols. A longer sequence may help."
    p, settings = arrays["candidates"]["p"], settings_of(run)
    if (p <= run.value("level")).any():
        return "Only patterns under the length that you set as shortest passed the test."
    failed = f"The best candidate had p = {p.min(initial=1):.2g} on held-out time."
    return (
        f"{failed if len(p) else 'No candidate recurred in the training time.'} A pattern needs at "
        f"least {settings.least_members} units and {settings.fewest_occurrences} occurrences, and "
        "far more in noise. If you expect one, set shortest and longest around its length, or try "
        "refinement=free."
    )
