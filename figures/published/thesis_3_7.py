"""Thesis Fig. 3.7 (2017 paper, Fig. 5): network size, chunk size and links between modules."""

from matplotlib.figure import Figure

from selfteach.figures import panels, reservoir_panels
from selfteach.figures.checks import above, at_least, below, equivalent, not_above, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_claims import (
    GAIN,
    MATCHED,
    PAPERS,
    beats_untrained,
    during,
    untrained,
)
from selfteach.figures.reservoir_runs import ONE_CHUNK, at_scale, swept
from selfteach.figures.samples import Sample, Scores, by_seed
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 8)
CAPTION = (
    "**A** Learning curves for a chunk of four or seven letters, at three sizes of reservoir. "
    "**B** The score after training against that size, **C** against the chunk's length, and **D** "
    "against the probability of a link between the two reservoirs. The score is the thesis's: the "
    "read-out's correlation with the chunk, with no delay. All show the mean and SD over networks."
)
NEURONS, LENGTHS, CHUNK_SIZES = (30, 200, 300, 500), (4, 7), (4, 7, 10, 13, 16)
SIXTY = round(60 / (2 * 300**2), 6)  # the probability that gives 60 links, on average
LINKS = (0, SIXTY, 0.1, 0.3, 1)
Key = tuple[object, ...]


def _among_its_own_fillers(size: int) -> Need:
    symbols = [f"s{number}" for number in range(5 * size)]
    words = {"chunks": "-".join(symbols[:size]), "fillers": "-".join(symbols[size:])}
    settings = {**words, "N_in": 5 * size, "between_min": size + 2, "between_max": size + 5}
    return swept(6, *settings, **settings)


def _network(length: int, size: int) -> Need:
    settings: dict[str, object] = {"N_G": size, "n": size} if size != 300 else {}
    settings |= {"chunks": "abcdefg"} if length == 7 else {}
    return swept(20, *settings, **settings)


def needs(paper: bool) -> dict[Key, Need]:
    every: dict[Key, Need] = {("course",): ONE_CHUNK, ("links", 0): swept(20)}
    every |= {("network", n, size): _network(n, size) for n in LENGTHS for size in NEURONS}
    every |= {("chunk", size): _among_its_own_fillers(size) for size in CHUNK_SIZES}
    every |= {("links", q): swept(8 if q < 1 else 4, "q", q=q) for q in LINKS[1:]}
    return at_scale(every, paper)


def measure(key: Key, run: Run, trial: Trial) -> dict[str, float]:
    if key != ("course",):
        return {}
    step, end = run.value("curve_interval"), run.value("duration")
    spans = {"first": (0, step), "tenth": (9 * step, 12 * step), "last": (end - 3 * step, end)}
    return {name: during(trial, *span) for name, span in spans.items()}


def draw(figure: Figure, runs: Runs) -> None:
    top, bottom = reservoir_panels.bands(figure, 1, 1)
    row = top.subplots(1, 3, sharey=True)
    for axes, size in zip(row, (30, 300, 500), strict=True):
        reservoir_panels.curves(axes, {f"{n} letters": runs["network", n, size] for n in LENGTHS})
        axes.set_title(f"{size} neurons")
        axes.label_outer()
    panels.letter(row[0], "A", "30 neurons")
    row[0].legend(loc="upper left")
    sizes, chunks, links = bottom.subplots(1, 3, sharey=True)
    for index, length in enumerate(LENGTHS):
        series = [runs["network", length, size] for size in NEURONS]
        panels.score_curve(sizes, NEURONS, series, PAPERS, colour(index), f"{length} letters")
    series = [runs["chunk", size] for size in CHUNK_SIZES]
    panels.score_curve(chunks, CHUNK_SIZES, series, PAPERS, colour(2), "trained")
    names = ["0", "60\nlinks", *map(str, LINKS[2:])]
    panels.score_curve(
        links, names, [runs["links", q] for q in LINKS], PAPERS, colour(2), "trained"
    )
    sizes.set(xlabel="Neurons in a reservoir", ylabel=reservoir_panels.CORRELATION)
    chunks.set(xlabel="Letters in the chunk", xticks=CHUNK_SIZES)
    links.set(xlabel="Probability of a link", ylim=(-0.25, 1.15))
    titles = "Network size", "Chunk size", "Links between them"
    for axes, letter, title in zip((sizes, chunks, links), "BCD", titles, strict=True):
        axes.legend(loc="upper left", labelspacing=0.2)
        panels.letter(axes, letter, title)


def _of_networks(scores: Scores) -> list[Claim]:
    def mean(lengths: tuple[int, ...], sizes: tuple[int, ...], score: str = PAPERS) -> Sample:
        return by_seed(scores["network", n, size][score] for n in lengths for size in sizes)

    course, large = scores[("course",)], NEURONS[1:]
    four, seven = (mean((length,), large) for length in LENGTHS)
    control = mean((7,), large, f"{PAPERS}_before")
    by_size = {size: mean(LENGTHS, (size,)) for size in NEURONS}
    delayed = "; ".join(f"{size}: {spread(mean(LENGTHS, (size,), MATCHED))}" for size in NEURONS)
    return [
        judged(
            "The correlation with the chunk rises from near zero to its maximum within about ten "
            "learning steps of 15 s",
            place="Fig. 3.7A",
            published="the mean of 20 networks",
            ours=f"around the tenth step {spread(course['tenth'])}; in the last three "
            f"{spread(course['last'])}, for four letters and 300 neurons",
            control=f"before learning starts {spread(course['first'])}",
            checks=[
                above("it rises", course["tenth"], course["first"], margin=GAIN),
                not_above("it gains little later", course["last"], course["tenth"], margin=GAIN),
            ],
        ),
        judged(
            "A chunk of seven letters is learnt about as well as one of four",
            place="Fig. 3.7A, B",
            published="lower, but not significantly; 20 networks",
            ours=f"correlation {spread(seven)}, each seed averaged over 200 to 500 neurons",
            control=f"four letters {spread(four)}; seven before training {spread(control)}",
            checks=[equivalent("the two are alike", seven, four, margin=GAIN)],
            premises=[above("seven letters are learnt", seven, control, margin=GAIN)],
        ),
        judged(
            "Learning levels off with the reservoirs' size: more than 200 neurons bring no gain",
            place="Fig. 3.7B",
            published="no significant rise; 20 networks",
            ours=f"correlation with 300 neurons {spread(by_size[300])}, and with 500 "
            f"{spread(by_size[500])}, each seed averaged over both chunks",
            control=f"with 200 neurons {spread(by_size[200])}, and with 30 {spread(by_size[30])}",
            checks=[
                not_above("300 bring no gain", by_size[300], by_size[200], margin=GAIN),
                not_above("500 bring no gain", by_size[500], by_size[200], margin=GAIN),
            ],
            premises=[
                above("200 do better than 30", by_size[200], by_size[30], margin=GAIN),
                not_above("500 bring no loss", by_size[200], by_size[500], margin=GAIN),
            ],
            remark="The thesis's measure counts a late response as a failure. At the best delay, "
            f"the correlations by size are {delayed}.",
        ),
    ]


def claims(scores: Scores) -> list[Claim]:
    length = {size: scores["chunk", size][PAPERS] for size in CHUNK_SIZES}
    short, long = by_seed([length[7], length[10]]), by_seed([length[13], length[16]])
    apart, sixty = scores["links", 0], scores["links", SIXTY]
    linked = {q: scores["links", q][PAPERS] for q in LINKS}
    premise = beats_untrained(apart, PAPERS, "with no links, the chunk is learnt")
    return [
        *_of_networks(scores),
        judged(
            "Learning drops rapidly for chunks of more than ten letters",
            place="Fig. 3.7C",
            published="one curve",
            ours=f"correlation for 13 and 16 letters {spread(long)}",
            control=f"for 7 and 10 letters {spread(short)}",
            checks=[
                below("it drops", long, short, margin=GAIN),
                at_least("by a third or more", 2 / 3 * short - long, 0),
            ],
            premises=[beats_untrained(scores["chunk", 10], PAPERS, "ten letters are learnt")],
            remark="A longer chunk comes less often, so where the drop lies may depend on the "
            "training time, which the thesis does not give.",
        ),
        judged(
            "Learning falls below half once the probability of a link between the reservoirs "
            "exceeds about 10%",
            place="Fig. 3.7D, and section 3.3",
            published="one curve",
            ours="correlation " + "; ".join(f"at {q:.0%} {spread(linked[q])}" for q in LINKS[2:]),
            control=f"with no links {spread(linked[0])}",
            checks=[
                not_above("about half or less at 10%", linked[0.1], linked[0] / 2, margin=GAIN),
                below("under half at 30%", linked[0.3], linked[0] / 2, margin=GAIN / 2),
            ],
            premises=[premise],
        ),
        judged(
            "As few as 60 links between the two reservoirs abolish the learning of a chunk",
            place="2017 paper, Discussion",
            published="not shown; the thesis drops the claim",
            ours=f"correlation {spread(sixty[PAPERS])}",
            control=f"with no links {spread(linked[0])}; {untrained(sixty, PAPERS)}",
            checks=[
                not_above(
                    "no better than untrained",
                    sixty[PAPERS],
                    sixty[f"{PAPERS}_before"],
                    margin=GAIN,
                )
            ],
            premises=[premise],
            departures=["There are 60 links on average, as strong as those within a reservoir."],
        ),
    ]
