"""Hypothesis strategies for small equation texts. To cover a new feature, add to `EXTRAS`.

A text has neurons `@a` and `@b` and synapses `@s`, where `@` becomes a prefix, so that many texts
fit in one network. Its values are of two sorts. *Sharp* ones come from indices, counts, times and
parameters, and often land exactly on a boundary: every backend must cut them alike. *Smooth* ones
carry rounding errors, so they are compared only with numbers that they have no reason to equal.
"""

from hypothesis import strategies as st

PARAMETERS = {"K": 49.0, "k": 3.0, "minus": -7.0, "tenth": 0.1, "NULL": 0.7}
INPUTS = 4

# Names for two variables of a group: plain, alike but for case, or with a meaning in C++ or Python.
NAMES = [
    ("x", "y"),
    ("x", "X"),
    ("Vm", "vm"),
    ("new", "double"),
    ("pow", "EOF"),
    ("lambda_", "list"),
]
NAMES += [("range", "triangle"), ("y1", "gamma"), ("std", "rig"), ("print", "M_PI")]
NUMBERS = ["2", "3", "7", "49", "(-3)", "0.1", "0.3", "(-2.5)", *PARAMETERS]
TIMES = ["t_in_timesteps", "(t/ms)", "trained_steps", "timestep(t, dt)", "(t/(3*dt))"]
RELATIONS = ["<", "<=", ">", ">=", "==", "!="]
SHARP = ["({} + {})", "({} - {})", "({}*{n})", "({}/{n})", "({}//{n})", "({} % {n})", "(-{})"]
SHARP += ["abs({})", "clip({}, -2.5, 40)", "({cut})"]
CUTS = ["{}//{n}", "{} % {n}", "int({}/{n})", "floor({}/{n})", "ceil({}*{n})", "sign({} - {})"]
CUTS += ["int({test})", "({test})*{n}", "({test}) + ({test})", "({test}) - ({test})"]
TESTS = ["{} {is} {}", "{}/{n} {is} {n}", "{} % {n} {is} 0", "{} {is} {n} and not ({} {is} {})"]
SMOOTH = ["({} + {})", "({} - {})", "{}*{}", "tanh({})", "clip({}, -0.2, abs({}))", "sin({cut})"]
SMOOTH_TESTS = ["({} > 0.1372)*{}", "int({} < -0.0719 or {} > 0.4113)"]
WIRINGS = ["p=0.3", "condition='i != j', p=tenth", "p='exp(-abs(i - j)/k)'", "condition='i == j'"]
DELAYS = ["2*ms", "(i + j) % 4*ms", "0.5*ms*(j % 7)", "ms*(2 + 2*sin(i + 3*j))"]


class Writer:
    """Draws the pieces of one text."""

    def __init__(self, draw, single):
        self.draw, self.single = draw, single
        self.x, self.y = self.pick(NAMES)
        self.blocks = self.pick([1, 1, 2])
        self.target = self.pick(["@a", "@b"])
        # From 32 columns, an update is fused with the next sum.
        self.sizes = {
            "@a": self.blocks * self.pick([50, 33, 5]),
            "@b": self.blocks * self.pick([7, 4, 1]),
        }
        self.wiring = self.pick([f"blocks={self.blocks}"] * 4 + WIRINGS)
        own = [self.x, self.y, "level", "pull"]
        self.leaves = {
            "neuron": (["i", "i", "count", "N", *TIMES], [*own, "gain", "0.3", "tenth"]),
            "shared": (TIMES, ["level", "0.3"]),
            "synapse": (
                ["i", "j", "count_pre", "count_post", "t_in_timesteps"],
                ["w", "gain_post", *(f"{name}_{end}" for name in own for end in ("pre", "post"))],
            ),
        }

    def pick(self, options):
        return self.draw(st.sampled_from(options))

    def fill(self, form, where, operand):
        makers = {
            "{}": operand,
            "{n}": lambda: self.pick(NUMBERS),
            "{is}": lambda: self.pick(RELATIONS),
            "{test}": lambda: self.test(where, 0),
            "{cut}": lambda: self.cut(where, 0),
        }
        for mark, make in makers.items():
            while mark in form:
                form = form.replace(mark, make(), 1)
        return form

    def sharp(self, where, depth=1):
        if not depth:
            return self.pick(self.leaves[where][0])
        return self.fill(self.pick(SHARP), where, lambda: self.sharp(where, depth - 1))

    def cut(self, where, depth=1):
        return self.fill(self.pick(CUTS), where, lambda: self.sharp(where, depth))

    def test(self, where, depth=1):
        return self.fill(self.pick(TESTS), where, lambda: self.sharp(where, depth))

    def smooth(self, where, depth=2):
        if not depth:
            return self.pick(self.leaves[where][1])
        forms = SMOOTH if self.single or depth > 1 else SMOOTH + SMOOTH_TESTS
        return self.fill(self.pick(forms), where, lambda: self.smooth(where, depth - 1))

    def every(self):
        return self.pick(["", "", "every=2", "every=3"])

    def delay(self):
        return self.pick(DELAYS)

    def group(self):
        return self.pick(["@a", self.target])


def neurons(w, name):
    return f"""[{name}: NeuronGroup({w.sizes[name]}, {w.every()})]
d{w.x}/dt = (tanh(drive + {w.smooth("neuron", 1)}) - {w.x})/(5*ms) : 1
{w.y} : 1
drive : 1
count : integer
level : 1 (shared)
gain : 1 (constant)
pull = {w.x}*{w.y} : 1
[{name}: initially]
{w.x} = cos(3*i + 1)
{w.y} = sin(2*i + 1)
gain = cos(i + 2)"""


def synapses(w):
    symmetric = f"{w.x}_pre*{w.x}_post*level_post - ({w.y}_pre + {w.y}_post)*w"
    change = symmetric if w.pick([True, False]) else f"tanh({w.smooth('synapse')})"
    update = w.pick(
        [
            f"[@s: equations]\nw : 1\n[@s: run_regularly({w.every()})]\nw += 0.1*({change})",
            f"[@s: equations]\ndw/dt = ({change})/(10*ms) : 1 (clock-driven)",
        ]
    )
    return [
        f"[@s: Synapses(@a, {w.target}, {w.wiring}, {w.every()})]\n"
        f"drive_post = 0.1*w*{w.smooth('synapse', 1)} : 1 (summed)\n"
        f"[@s: initially]\nw = cos(i + {w.pick([1, 1, 2])}*j)",
        update,
    ]


def cuts(w):
    """Many at once, as they are cheap: directly, through a temporary, and through a variable."""
    group, units = w.group(), [w.pick(["1", "1", "integer"]) for _ in range(5)]
    lines = [f"cut{n} {w.pick(['=', '=', '+='])} {w.cut('neuron')}" for n in range(4)]
    lines += [f"ratio = {w.sharp('neuron')}/{w.pick(NUMBERS)}", "cut4 = floor(ratio)"]
    declared = [f"cut{n} : {unit}" for n, unit in enumerate(units)] + w.pick([[], ["ratio : 1"]])
    return "\n".join([f"[{group}: equations]", *declared, f"[{group}: run_regularly]", *lines])


def shared(w):
    return f"[{w.group()}: run_regularly({w.every()})]\nlevel = cos(0.4 + {w.cut('shared')})"


def counter(w):
    return f"[{w.group()}: run_regularly({w.every()})]\ncount = (count + i + 1) % 50 - 9"


def changed_constant(w):
    return f"[{w.group()}: run_regularly]\ngain = sin(1 + i + t/ms)"


def copies(w):
    return f"""[{w.group()}: run_regularly({w.every()})]
old = {w.y}
{w.y} {w.pick(["+=", "*=", "="])} {w.smooth("neuron", 1)}
{w.y} = tanh({w.y} - 0.5*old)"""


def truth_values(w):
    group = w.group()
    return f"""[{group}: equations]
flag : boolean
votes : 1
[{group}: run_regularly]
hot = {w.test("neuron")}
votes += hot + flag - {w.pick(["hot*flag", "int(hot and flag)", "0.5*(not hot)"])}
flag = {w.test("neuron")}"""


def link(w):
    """One to a neuron of the same group is refused, if the section changes what it reads."""
    group = w.group()
    size = w.sizes["@a"]
    source = w.pick(
        [*2 * [f"@a.{w.x}[place]", "@a.level", "inputs.X[channel]"], f"@a.{w.y}[place]"]
    )
    return f"""[{group}: equations]
other : 1 (linked)
place : integer
channel : integer (constant)
[{group}: linked]
other = {source}
[{group}: initially]
place = (3*i + 1) % {size}
channel = i % {INPUTS}
[{group}: run_regularly]
{w.y} = 0.5*{w.y} + 0.3*tanh(other)"""


def spikes(w):
    effects = [f"{w.y}_post += 0.01*w", f"w = 0.9*w + 0.1*tanh({w.smooth('synapse', 1)})"]
    effects += [f"{w.y}_post += 0.01*tanh({w.y}_pre)", f"{w.y}_pre *= 0.99", "count_post += 1"]
    parts = [
        f"[{group}: threshold]\n{w.test('neuron', 0)}\n[{group}: reset]\n{w.x} *= 0.5"
        for group in sorted({"@a", w.target})
    ]
    for kind in w.pick([["on_pre", "on_post"], ["on_pre"], ["on_post"]]):
        parts.append(f"[@s: {kind}]\n{w.pick(effects)}\n{w.pick(effects)}")
    if w.pick([True, False]):
        parts.append(f"[@s: initially]\ndelay = {w.delay()}")
    return "\n".join(parts)


def input_spikes(w):
    return f"""[@b: equations]
kicks : 1
[@kick: Synapses(inputs, @b, {w.pick(["", *WIRINGS])})]
used : 1
[@kick: initially]
delay = {w.delay()}
[@kick: on_pre]
used = 0.5*used + 1
kicks_post {w.pick(["+= used", "= 0.9*kicks_post + used", "+= 1"])}"""


def written_link(w):
    """Several neurons write to one element."""
    return f"""[@pool: NeuronGroup(3)]
total : 1
[@a: equations]
pooled : 1 (linked)
share : integer
[@a: linked]
pooled = @pool.total[{w.pick(["share", "share", "1"])}]
[@a: run_regularly]
{w.pick(["", "share = (i + t_in_timesteps) % 3"])}
pooled {w.pick(["+=", "= 0.5*pooled +", "="])} {w.smooth("neuron", 1)}"""


def sum_into_source(w):
    return f"""[@a: equations]
sent : 1
[@s: equations]
sent_pre = {w.smooth("synapse", 1)} : 1 (summed)"""


def input_synapses(w):
    return f"""[@b: equations]
heard : 1
[@in: Synapses(inputs, @b, {w.every()})]
heard_post = X_pre*({w.cut("synapse", 0).replace("count_pre", "i")}) : 1 (summed)"""


EXTRAS = [spikes, shared, counter, changed_constant, copies, truth_values, link, sum_into_source]
EXTRAS += [input_synapses, input_spikes, written_link]


@st.composite
def texts(draw, single=False):
    w = Writer(draw, single)
    # Hypothesis favours the first choice.
    extras = [extra(w) for extra in EXTRAS if w.pick([True, True, False])]
    groups = [name for name in w.sizes if name in ("@a", w.target) or "@b" in "".join(extras)]
    parts = [*(neurons(w, name) for name in groups), *synapses(w), cuts(w), *extras]
    return "\n".join(draw(st.permutations(parts))) + "\n"
