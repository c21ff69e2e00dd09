"""A Hypothesis strategy for filters of spikes and learning rules that can work at spikes.

Sources `@a` reach targets `@b`, or each other, through `@s`. The sections come in any order, so a
text may also miss the form, and must then be right on the dense loops.
"""

from hypothesis import strategies as st

_DECAYS = ["slow", "fast", "(2*fast)", "1"]  # in steps
_OF_TARGET = ["u_post", "tanh(v_post)", "sin(t/ms)", "training", "cos(j)", "int(u_post > 0.1372)"]


@st.composite
def rules(draw, inputs):
    def pick(*options):
        return draw(st.sampled_from(options))

    target = pick("@b", "@b", "@a")
    spikes = pick(
        "[@a: equations]\nS : 1 (linked)\n[@a: linked]\nS = inputs.X",
        "[@a: equations]\nS : 1\n[@a: run_regularly]\nS = int((t_in_timesteps + 5*i) % 61 == 0)",
        "[@a: threshold]\n(t_in_timesteps + 7*i) % 53 == 0\n[@a: reset]\nz += 1 - 0.5*z",
    )
    jump = [] if "reset" in spikes else [f"[@a: run_regularly]\n{pick('y', 'z')} += S/fast"]
    rate = f"dz/dt = -z/({pick(*_DECAYS)}*dt) : 1"
    driven = f"dy/dt = ({pick('z', 'z + 0.001', '-0.5*z')} - y/{pick(*_DECAYS)})/dt : 1"
    read = ["y_pre", "z_pre", "x_pre", "(y_pre - 0.1)"]
    soma = "v : 1\nu : 1"
    sources = f"[@a: NeuronGroup({inputs}, method={pick('euler', 'rk2')})]\n{rate}\n{driven}"
    sources += "\nx = y - 0.5*z : 1" + f"\n{soma}" * (target == "@a")
    change = f"eta*{pick(*_OF_TARGET)}*{pick(*read)}" + pick(
        "", " - decay*w", f" - decay*w*{pick(*_OF_TARGET)}**2", f" + eta*{pick(*_OF_TARGET)}"
    )
    in_statements = f"[@s: equations]\nw : 1\n[@s: run_regularly]\nw += {change}"
    rule = pick(
        f"[@s: equations]\ndw/dt = ({change})/dt : 1 (clock-driven)",
        in_statements,
        f"{in_statements}\n[@s: run_regularly]\nw *= 0.99",
        "[@s: equations]\nw : 1",
    )
    factor = pick("", "", f"*{pick(*_OF_TARGET[2:])}")
    parts = [
        sources,
        spikes,
        *jump,
        rule,
        *[f"[@b: NeuronGroup({pick(1, 9, 70)})]\n{soma}"] * (target == "@b"),
        f"[{target}: run_regularly]\nu = 0.8*u + 0.2*tanh(v + sin(i))",
        f"[@s: Synapses(@a, {target})]\nv_post = 0.1*w*{pick(*read)}{factor} : 1 (summed)",
        "[@s: initially]\nw = cos(i + 2*j)",
    ]
    return "\n".join(draw(st.permutations(parts))) + "\n"
