"""Random equations and shapes: our C++, with its fused loops and threads, against plain Brian2."""

import numpy as np

from brian_models import backends
from brian_models.backends import compiling
from brian_models.backends.device import LeanDevice
from brian_models.backends.program import run_program
from brian_models.backends.project import open_project
from brian_models.engine import equation_text
from brian_models.engine.blueprint import draw_blueprint
from brian_models.engine.job import Job, Recording, no_progress
from brian_models.engine.stimulus import Clip, Phase, Stimulus

STEPS, CASES = 25, 5
LEAVES = ["x_pre", "x_post", "y_pre", "y_post", "w", "level_post", "t/(25*ms)", "0.3", "pull_post"]
FORMS = ["({} + {})", "({} - {})", "{}*{}", "tanh({} + {})", "clip({}, -0.2, abs({}))"]
NEURONS = """
[{name}: NeuronGroup({size})]
dx/dt = (tanh(drive) - x + sin(i + t/ms))/(5*ms) : 1
drive : 1
y : 1
level : 1 (shared)
pull = x*y : 1
[{name}: run_regularly]
level = cos(t/ms)
y = 0.5*y + x
[{name}: initially]
x = cos(3*i)
"""


def expression(rng, depth=2):
    if not depth:
        return rng.choice(LEAVES)
    return rng.choice(FORMS).format(
        *(expression(rng, depth - rng.integers(1, depth + 1)) for _ in "ab")
    )


def case(rng, n):
    """The first three are square: symmetric, symmetric but for its start, and asymmetric."""
    blocks, is_square = rng.integers(1, 3), n < 3
    pre, post = f"pre{n}", f"pre{n}" if is_square else f"post{n}"
    every = 1 if is_square else rng.integers(1, 4)
    sizes = {post: blocks * rng.integers(3, 14), pre: blocks * rng.integers(32, 46)}
    change = "x_pre*x_post*level_post - (y_pre + y_post)*w" if n < 2 else expression(rng)
    updates = [
        f"[s{n}: run_regularly]\nchange = {change}\nw += 0.1*change",
        f"[s{n}: equations]\ndw/dt = ({change})/(10*ms) : 1 (clock-driven)",
    ]
    if not is_square:
        updates.append(f"[s{n}: run_regularly(every=2)]\nw -= 0.1*({change})")
    update = rng.choice(updates)
    parts = [NEURONS.format(name=name, size=size) for name, size in sizes.items()]
    parts += [update, f"[s{n}: equations]\ndrive_post = 0.1*w*({expression(rng)}) : 1 (summed)"]
    if n == 4:  # something else that touches the weights
        parts.append(f"[s{n}: run_regularly(every=3)]\ny_post += 0.01*w")
    head = f"[s{n}: Synapses({pre}, {post}, blocks={blocks}, every={every})]\n"
    head += "w : 1\n" * ("dw/dt" not in update)
    head += f"[s{n}: initially]\nw = cos(i + {1 + (n == 1)}*j)"
    return "\n".join([head, *rng.permutation(parts)])


def random_job(seed):
    rng = np.random.default_rng(seed)
    text = "\n".join(["[inputs: NeuronGroup(1)]\nX : 1", *(case(rng, n) for n in range(CASES))])
    sections = equation_text.parse(text, "random").sections
    blueprint = draw_blueprint(sections, {"dt": 1e-3, "precision": "double"}, {})
    phase = Phase("", STEPS, lambda _: [Clip(STEPS)], True, "")
    recordings = {f"w{n}": Recording(f"s{n}.w", range(STEPS), 7) for n in range(CASES)}
    return Job(blueprint, {}, Stimulus((phase,), np.zeros(1, int)), recordings, seed=0)


def test_fused_and_threaded_loops_give_stock_results(tmp_path, monkeypatch):
    job = random_job(seed=0)
    monkeypatch.setattr(LeanDevice, "threaded_from", 300)
    with open_project(job.blueprint) as project:
        project.write(tmp_path)
    compiling.build(tmp_path)
    names = [path.stem for path in tmp_path.glob("code_objects/*.cpp")]
    assert {name[:2] for name in names if name.endswith("triangle")} >= {"s0", "s1"}
    assert sum(name.endswith("fused") for name in names) >= 4

    def on_threads(count):
        monkeypatch.setenv("OMP_NUM_THREADS", str(count))
        outcome = run_program(lambda: tmp_path / "main", job, no_progress)
        return outcome.state | outcome.recorded

    one, three, stock = on_threads(1), on_threads(3), backends.simulate(job, "stock")
    for name, expected in (stock.state | stock.recorded).items():
        np.testing.assert_allclose(one[name], expected, 0, 1e-10, False, name)
        np.testing.assert_array_equal(three[name], one[name], name)
    assert all(np.abs(np.diff(stock.recorded[f"w{n}"], axis=0)).max() > 1e-3 for n in range(CASES))
