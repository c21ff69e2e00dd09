"""The stimuli that are short enough to stand in a script as code. They give selfteach's clips."""

from brian_models.engine.job import Job
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.stimuli.letters import Letters, LetterSpikes, LetterWaves
from selfteach.protocols.stimuli.patterns import SpikePatterns
from selfteach.protocols.stimuli.sequences import Chunks, GraphWalk
from selfteach.runs.script import source
from selfteach.runs.script.source import literal
from selfteach.runs.script.stimulus import Form, stream_key

_MOST_WAVE_VALUES, _MOST_ROWS = 5_000_000, 12
_CLIPS = "def clips(draw):  # each one's steps, label, first and last row in the table, and spikes"

_PATTERNS = f"""\
rng = np.random.default_rng([seed, {stream_key("stimulus")}])
length, members = steps_in(pattern_length), round(pattern_share*{{size}})
frozen_rate = rate/(1 + background)
frozen = [np.argwhere(rng.random((length, members)) < frozen_rate*time_step)
          for _ in range(patterns)]
# Poisson rates in a gap and in a pattern, for the inputs that are in the patterns and the others.
table = np.array([[rate/Hz, rate/Hz], [(rate - frozen_rate)/Hz, rate/Hz]])
columns = (np.arange({{size}}) >= members).astype(int)

{_CLIPS}
    order = np.random.default_rng([seed, draw])
    while True:
        yield order.integers(steps_in(gap_min), steps_in(gap_max) + 1), -1, 0, 0, frozen[0][:0]
        shown = order.integers(patterns)
        yield length, shown, 1, 1, frozen[shown]
"""

_CHUNKS = """
def sequence(order):
    while True:
{fillers}        word = words[order.integers(len(words))]
        yield from ((symbols.index(own), list(dict.fromkeys(words)).index(word)) for own in word)
"""
_FILLERS = """\
        for _ in range(order.integers(between_min, between_max + 1)):
            yield symbols.index(fillers[order.integers(len(fillers))]), -1
"""
_WALK = """
def sequence(order):
    node = symbols[order.integers(len(symbols))]
    while True:
        yield symbols.index(node), next((k for k, own in enumerate(words) if node in own), -1)
        node = neighbours[node][order.integers(len(neighbours[node]))]
"""

_SPIKES = f"""
table = rate/Hz*np.eye(len(symbols))  # each input fires for one symbol
rng = np.random.default_rng([seed, {stream_key("stimulus")}])
columns = np.sort(rng.integers(len(symbols), size={{size}}))

{_CLIPS}
    for symbol, chunk in sequence(np.random.default_rng([seed, draw])):
        yield steps_in(letter_length), chunk, symbol, symbol, None
"""

_WAVES = f"""
# An input rises during its symbol and falls during the next. The table has each pair of symbols.
length, own_input = steps_in(letter_length), np.eye(len(symbols), {{size}})
fall = letter_height*np.exp(-np.arange(length)[:, None]*float(time_step/letter_tau))
table = np.concatenate([np.where(new, letter_height - fall, fall*old)
                        for old in [0, *own_input] for new in own_input])

{_CLIPS}
    previous = -1
    for symbol, chunk in sequence(np.random.default_rng([seed, draw])):
        first, previous = ((previous + 1)*len(symbols) + symbol)*length, symbol
        yield length, chunk, first, first + length - 1, None
"""


def short_form(protocol: Protocol, job: Job, size: str) -> Form | None:
    """`size` is the number of inputs, as code. A subclass may play anything, so it has none."""
    if type(protocol).stimulus is not Protocol.stimulus:
        return None
    shown = protocol.part_classes.parts_of(protocol).shown
    draws = [stream_key(phase.draw) for phase in job.stimulus.phases]
    if type(shown) is SpikePatterns and not (shown.failure or shown.jitter):
        names = ["patterns", "pattern_length", "pattern_share", "gap_min", "gap_max", "rate"]
        code = _PATTERNS.format(size=size)
        return Form(code, draws, has_rates=True, most_given=1, parameters=(*names, "background"))
    if not (sequence := _sequence(shown)):
        return None
    code, parameters = sequence[0], (*sequence[1], "letter_length")
    if type(shown) is LetterSpikes:
        code += _SPIKES.format(size=size)
        return Form(code, draws, has_rates=True, parameters=(*parameters, "rate"))
    if type(shown) is LetterWaves:
        values = len(shown.inner.symbols()) ** 2 * shown.steps(shown.letter_length)
        if values * shown.network.N_in <= _MOST_WAVE_VALUES:
            return Form(
                code + _WAVES.format(size=size),
                draws,
                has_levels=True,
                highest_level=shown.letter_height,
                has_columns=False,
                parameters=(*parameters, "letter_height", "letter_tau"),
            )
    return None


def _sequence(shown: object) -> tuple[str, tuple[str, ...]] | None:
    """Code for `sequence`, which yields each symbol's index and its chunk, and its parameters."""
    inner = shown.inner if isinstance(shown, Letters) else None
    if inner is None:
        return None
    are_letters = all(len(symbol) == 1 for symbol in inner.symbols())

    def word(symbols: tuple[str, ...] | list[str]) -> str:
        if are_letters:
            return literal("".join(symbols))
        return f"tuple({literal(' '.join(symbols))}.split())"

    rows = [f"symbols = {word(inner.symbols())}"]
    parameters: tuple[str, ...] = ()
    if type(inner) is Chunks:
        rows += source.wrapped("words = [", map(word, inner._chunks()), "]")
        if inner.between_max:
            rows.append(f"fillers = {word(inner._fillers())}")
            parameters = ("between_min", "between_max")
        code = _CHUNKS.format(fillers=_FILLERS * bool(inner.between_max))
    elif type(inner) is GraphWalk:
        edges = [f"{literal(node)}: {word(own)}" for node, own in inner.neighbours().items()]
        rows += source.wrapped("words = [", map(word, inner._communities()), "]")
        rows += source.wrapped("neighbours = {", edges, "}")
        code = _WALK
    else:
        return None
    is_short = len(rows) <= _MOST_ROWS and max(map(len, rows)) <= source.WIDTH
    return ("\n".join(rows) + "\n" + code, parameters) if is_short else None
