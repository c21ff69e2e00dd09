"""MRIL Fig. 7: the separation of two instruments from their mixtures."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from selfteach.figures import panels, separation_panels, separation_runs, separation_walk
from selfteach.figures.checks import Check, above, at_least, converges, observed, share, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Condition, Scores
from selfteach.figures.separation_runs import (
    EXCERPTS,
    FORMS,
    PRESET,
    RECOVERED,
    Duets,
    separates,
    worded,
)
from selfteach.io.storage import decoded_audio
from selfteach.io.storage.results import Run, Trial

SIZE, DATA, DEPARTURES = (12, 13), separation_runs.DATA, separation_runs.DEPARTURES
CAPTION = (
    "**a** A bassoon and a clarinet play one piece, and are mixed with a cross-talk of 0.5. "
    "**b** Each input neuron fires at a rate that follows one mixture. "
    "**c** One network's somatic rates after training, averaged over 20 tests, on the true sources "
    "(dashed), at a moment when both instruments are loud. "
    "The paper leaves some values open: the left panel takes them from the authors' program, and "
    "the right one has our shorter window and weaker inhibition. "
    "**d** Each method's correlation with the true sources, for parts of two pieces and of one; "
    "dots are trials, and bars their mean and SD. "
    "The last row is ours. On the left, the case that the authors' program runs is changed step by "
    "step into the paper's, which has no noise, and then into our preset (mean and SD). On the "
    "right are the somatic rates that teach the dendrites, in the last two of those cases."
)
PEERS = {"fastica": "FastICA", "sobi": "SOBI"}


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    duets = Duets(paper, data)
    return {
        **{
            (duet, form): duets.need(20, preset, duet, **EXCERPTS)
            for duet in ("dependent", "independent")
            for form, preset in FORMS.items()
        },
        **{("whole", form): duets.need(2, preset) for form, preset in FORMS.items()},
        **separation_walk.needs(duets),
        "spectral": duets.need(10, "spectral", "second piece", **EXCERPTS),
        "spectral, unequal": duets.need(
            10, "spectral", "second piece", **EXCERPTS, crosstalk=0.7, imbalance=3
        ),
    }


def measure(key: object, run: Run, trial: Trial) -> dict[str, float]:
    numbers = {"source_correlation": float(np.corrcoef(trial.arrays["sources"])[0, 1])}
    # Sinusoids are themselves slower than a second.
    if "teaching" in trial.arrays and run.preset != "sinusoids":
        numbers["latching"] = separation_walk.latching(trial)
    return numbers


def files(runs: Runs) -> dict[str, bytes]:
    program, preset = (decoded_audio.sounds(runs["whole", form].typical()) for form in FORMS)
    return program | {f"preset-{n}": wav for n, wav in preset.items() if n.startswith("output")}


def draw(figure: Figure, runs: Runs) -> None:
    rows = figure.subfigures(4, squeeze=False, height_ratios=(0.8, 1, 1.1, 1.25))
    first, second, third, fourth = rows.flat
    run = runs["whole", "program"]
    arrays = run.typical().arrays
    rate = float(arrays["sampling_rate"])
    sources, mixtures = first.subplots(1, 2)
    separation_panels.waves(sources, arrays["sources"], rate, "source")
    separation_panels.waves(mixtures, arrays["mixing"] @ arrays["sources"], rate, "mixture")
    panels.letter(sources, "a", "Bassoon and clarinet")
    mixtures.set_title("Their mixtures")

    raster, *decoded = second.subplots(1, 3)
    spikes = arrays["input_spikes"]
    panels.raster(raster, np.arange(1000) * run.value("dt"), spikes[spikes[:, 1] < 200], 200)
    raster.set_xlabel("Model time (s)")
    panels.letter(raster, "b", "200 of the inputs")
    for axes, form in zip(decoded, FORMS, strict=True):
        separation_panels.close_up(axes, runs["whole", form].typical(), 500)
    panels.letter(decoded[0], "c", "Decoded: program's values")
    decoded[1].set_title("Decoded: our preset")

    compared = third.subplots(1, 2, sharey=True)
    for axes, duet in zip(compared, ("independent", "dependent"), strict=True):
        program, preset = (runs[duet, form] for form in FORMS)
        others = {"mixture": "Mixtures", **PEERS}
        groups = {name: program.scores(f"correlation_{key}") for key, name in others.items()}
        groups["MRIL,\nprogram"] = program.scores("correlation")
        groups["MRIL,\nour preset"] = preset.scores("correlation")
        panels.trial_points(axes, groups, controls=others.values())
    compared[0].set_ylabel("Correlation with\nown source")
    panels.letter(compared[0], "d", "Independent sources: two pieces")
    compared[1].set_title("Dependent sources: one piece")

    walk, teaching = fourth.subplots(1, 2)
    separation_walk.draw_walk(walk, runs)
    walk.set_title("From the authors' program to the paper")
    trials = (runs["dependent", form].typical() for form in FORMS)
    separation_walk.draw_teaching(teaching, dict(zip(("program", "preset"), trials, strict=True)))
    teaching.set_title("What teaches the dendrites, with no noise")


def claims(scores: Scores) -> list[Claim]:
    rows = (_recovery, _independent, _dependent)
    return [
        *(row(scores, "program") for row in rows),
        _negentropy(scores),
        _sinusoids(scores["sinusoids"]),
        *(row(scores, "preset") for row in rows),
        _spectral(scores["spectral, unequal"]),
    ]


def _result(own: Condition) -> str:
    return f"correlation with own source {spread(own['correlation'])}, leak {spread(own['leak'])}"


def _controls(own: Condition) -> str:
    return (
        f"the unprocessed mixtures {spread(own['correlation_mixture'])}, with a leak of "
        f"{spread(own['leak_mixture'])}; before training {spread(own['correlation_before'])}"
    )


def _peers(own: Condition) -> str:
    return "; ".join(f"{name} {spread(own[f'correlation_{key}'])}" for key, name in PEERS.items())


def _time_step(scores: Scores, form: str) -> list[Check]:
    return [
        converges(
            f"after 10,000 s, the {score} stays the same",
            [scores[step, form][score] for step in ("brief", "fine step")],
            margin=0.1,
        )
        for score in ("correlation", "leak")
    ]


def _recovery(scores: Scores, form: str) -> Claim:
    own, is_ours = scores["dependent", form], form == "preset"
    return judged(
        worded(
            "Trained on two mixtures of a bassoon and a clarinet that play one piece, each output "
            "responds selectively to one instrument, whose sound can be decoded from it",
            form,
        ),
        place="Fig. 7c",
        published="decoded waveforms that lie on the true ones",
        ours=_result(own),
        control=_controls(own),
        checks=[separates(own)],
        controls=[
            at_least("each output follows its instrument", own["correlation"], RECOVERED),
            above(
                "closer to the sources than the mixtures are",
                own["correlation"],
                own["correlation_mixture"],
                margin=0.01,
            ),
            above("above the untrained", own["correlation"], own["correlation_before"], margin=0.1),
        ],
        time_step=_time_step(scores, form),
        central=False if is_ours else "separation of two instruments",
        beyond_paper=is_ours,
        remark=""
        if is_ours
        else "Leak is an output's correlation with the other source, and selectivity its "
        "correlation with its own, less the leak. The paper does not give the "
        "window, the weight decay or the inhibition in its main text. With our preset "
        f"`{PRESET}` the result is {_result(scores['dependent', 'preset'])}.\n\n"
        + separation_walk.account(scores),
    )


def _independent(scores: Scores, form: str) -> Claim:
    own = scores["independent", form]
    peers = {name: own[f"correlation_{key}"] for key, name in PEERS.items()}
    return judged(
        worded(
            "On independent sources the network, FastICA and SOBI all perform excellently, and the "
            "last two slightly better",
            form,
        ),
        place="Fig. 7d, top",
        published="a bar chart of 20 trials",
        ours=_result(own),
        control=f"{_peers(own)}; {_controls(own)}",
        checks=[at_least("the network is excellent", own["correlation"], 0.9)],
        controls=[
            separates(own),
            *(at_least(f"{name} is excellent", peer, 0.9) for name, peer in peers.items()),
            *(
                above(f"{name} is above the network", peer, own["correlation"], margin=0.01)
                for name, peer in peers.items()
            ),
        ],
        beyond_paper=form == "preset",
    )


def _dependent(scores: Scores, form: str) -> Claim:
    own, is_ours = scores["dependent", form], form == "preset"
    network, fastica, sobi = (own[f"correlation{n}"] for n in ("", "_fastica", "_sobi"))
    likeness = scores["whole", form]["source_correlation"].mean()
    return judged(
        worded(
            "On mutually correlated sources the network and SOBI perform significantly better than "
            "FastICA, and SOBI slightly better than the network",
            form,
        ),
        place="Fig. 7d, bottom",
        published="a bar chart of 20 trials, with very small SDs",
        ours=_result(own),
        control=f"{_peers(own)}; {_controls(own)}",
        checks=[above("the network is above FastICA", network, fastica, margin=0.02)],
        controls=[
            above("SOBI is above FastICA", sobi, fastica, margin=0.02),
            above("SOBI is above the network", sobi, network, margin=0.01),
        ],
        premises=[separates(own)],
        time_step=_time_step(scores, form)[:1],
        central=False if is_ours else "an advantage over FastICA on correlated sources",
        beyond_paper=is_ours,
        remark=f"FastICA depends on its random start, and reaches 0.99 in {share(fastica >= 0.99)} "
        f"trials. The waveforms of the two parts correlate at {likeness:.3f}.",
    )


def _negentropy(scores: Scores) -> Claim:
    one, two = (scores[duet, "program"]["negentropy"] for duet in ("dependent", "independent"))
    ratio = one.mean() / two.mean()
    return judged(
        "Two parts of one piece have less summed negentropy than parts of two pieces",
        place="thesis, section 4.4.3",
        published="0.0004 against 0.001",
        ours=f"one piece {one.mean():.4f}",
        control=f"two pieces {two.mean():.4f}",
        checks=[observed("under half as much", ratio < 0.5, f"a ratio of {ratio:.2f}", one, two)],
        method_only=True,
        remark="The number depends only on the pieces, which the paper does not name. It is a sum "
        "over the sources, each taken alone, so it cannot show that they depend on each other.",
    )


def _sinusoids(own: Condition) -> Claim:
    return judged(
        "The sinusoids of the authors' program are separated: our positive control",
        place="the authors' program, bss.py",
        published="the program draws its outputs, and gives no score",
        ours=_result(own),
        control=_controls(own),
        checks=[
            at_least("each output follows its source", own["correlation"], 0.9),
            separates(own),
        ],
        controls=[
            above("above the mixtures", own["correlation"], own["correlation_mixture"], margin=0.01)
        ],
        beyond_paper=True,
    )


def _spectral(own: Condition) -> Claim:
    return judged(
        "Our preset `spectral` separates instruments of unequal loudness, which whitening cannot",
        place="not in the paper",
        published="none",
        ours=_result(own),
        control=f"whitening {spread(own['correlation_whitened'])}; {_peers(own)}",
        checks=[at_least("each output is its instrument", own["correlation"], 0.99)],
        controls=[
            above("above whitening", own["correlation"], own["correlation_whitened"], margin=0.01)
        ],
        beyond_paper=True,
    )
