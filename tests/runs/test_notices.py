"""What the user asked for in vain is said once, and nothing else is."""

import warnings

import pytest
from harness import edited

import selfteach
from brian_models.engine import equation_text
from brian_models.models import released
from brian_models.models.mril import MRIL
from selfteach.discovery.fit import Fit
from selfteach.discovery.separate import Separate
from selfteach.discovery.symbols import MrilSymbols, ReservoirSymbols
from selfteach.figures import published
from selfteach.protocols.experiments import all_protocols, find_protocol
from selfteach.runs.notices import announce, warn_of_risks
from selfteach.runs.setups import configure, prepare

OLD_NOISE = edited("if g > 0 and dt >= 1*ms", "if g > 0")

EXPERIMENT = """
from selfteach.experiment import Clip, MrilExperiment, choice, quantity

def helper(protocol):
    return protocol.late

class Mine(MrilExperiment):
    name = "mine"
    shape: str = choice(("flat", "ramp", "handed"), "shape", "user")
    slope: float = quantity(1, "slope", "user")
    late: float = quantity(1, "read only after many clips", "user")
    forgotten: float = quantity(1, "never read", "user")

    def chunk_names(self):
        return ["a"]

    def stream(self, rng):
        if self.shape == "handed":
            return helper(self)

        def clips(order):
            for count in range(10**9):
                yield Clip(self.late if count > 10**6 else 1)
                if self.shape == "flat":
                    continue
                yield Clip(self.slope)

        return clips, None
"""


def said_by(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments, **options)
    return [str(warning.message) for warning in caught if warning.category is UserWarning]


def notices(protocol, text=None, preset=None, **settings):
    return said_by(selfteach.parameters, protocol, settings=settings, equations=text, preset=preset)


def test_nothing_is_said_of_any_protocol_preset_or_figure():
    for kind in [*all_protocols().values(), Fit, MrilSymbols, ReservoirSymbols, Separate]:
        for preset in [None, *kind.presets]:
            assert said_by(configure, kind(), preset=preset) == []
    for name in published.titles():
        for key, need in published.needs_of(name, True, None).items():
            setup = prepare(find_protocol(need.protocol)(), need.settings, preset=need.preset)
            is_coarse_on_purpose = name == "mril-s3" and key[0] == "STDP, 1 ms"
            assert len(said_by(warn_of_risks, [setup])) == is_coarse_on_purpose, (name, key)


@pytest.mark.parametrize(
    ("protocol", "context", "name", "value", "remedy"),
    [
        ("assemblies", {}, "tau_base", "50ms", "conditioning=contrast"),
        ("assemblies", {}, "eta_G", 1, "istdp=decorrelating"),
        ("assemblies", {"istdp": "fixed"}, "C_p", 1, "istdp=anti-hebbian"),
        ("orientation", {}, "phi0", "5Hz", "istdp=anti-hebbian"),
        ("repetition", {}, "resolution", 8, "material=images"),
        ("source-separation", {}, "hold", "9ms", "decoding=weights and encoding=spectrum"),
        ("separate", {}, "stretch", 2, "encoding=waveform"),
    ],
)
def test_an_idle_setting_is_named_with_what_makes_it_count(protocol, context, name, value, remedy):
    [note] = notices(protocol, **context, **{name: value})
    assert note.startswith(f"{name} has no effect in this run. It would count with {remedy}")
    followed = dict(part.split("=") for part in remedy.split(" and "))
    assert notices(protocol, **context | followed, **{name: value}) == []


def test_a_setting_that_sizes_or_zeros_make_moot():
    [note] = notices("reservoir-one-chunk", gamma=1)
    assert note == "gamma has no effect in this run. It would count with K above 1."
    assert notices("reservoir-one-chunk", gamma=1, K=2) == []
    [note] = notices("single-neuron", C_p=1)
    assert note.endswith("istdp=hebbian. It also needs N_out above 1.")
    assert len(notices("assemblies", eta=0, gamma=1)) == 1
    assert notices("assemblies", edited("-u/tau", "-gamma*u/tau"), eta=0, gamma=1) == []


def test_no_remedy_is_offered_that_the_protocol_refuses():
    [note] = notices("force-sines", window="1s")
    assert note.endswith("which force-sines does not allow.")


def test_a_parameter_whose_equation_was_deleted():
    [note] = notices("assemblies", edited(" - gamma*w", ""), gamma=1)
    assert note.startswith("gamma has no effect in this run. No equation uses it")


def test_an_experiments_own_parameters_are_followed_through_its_source(tmp_path):
    (path := tmp_path / "mine.py").write_text(EXPERIMENT)
    assert notices(path, late=2, slope=2, forgotten=2) == [
        "forgotten has no effect in this run. It would count with shape=handed.",
        "slope has no effect in this run. It would count with shape=ramp or shape=handed.",
    ]
    assert notices(path, shape="handed", late=2, tau_base="1s") == []


def test_levels_for_mril_must_be_scaled_with_the_step(tmp_path):
    for name, levels, count in [("plain", "1", 1), ("scaled", "self.dt / 1e-3", 0)]:
        path = tmp_path / f"{name}.py"
        path.write_text(EXPERIMENT.replace("Clip(self.slope)", f"Clip(1, levels={levels})"))
        assert notices(path) == []
        assert len(notices(path, dt="0.5ms")) == count


def test_spikes_count_where_a_monitor_may_be_added():
    assert said_by(selfteach.parts, "single-neuron", settings={"phi0": "5Hz"}) == []


def test_points_are_judged_together():
    def said(points):
        setups = [prepare(find_protocol("assemblies")(), point) for point in points]
        return said_by(announce, setups, points[0])

    assert said([{"eta_G": 1e-3, "istdp": word} for word in ("fixed", "decorrelating")]) == []
    assert len(said([{"eta_G": value} for value in (1, 2, 3)])) == 1
    [warning] = said([{"g_D": f"{value}/ms"} for value in (0.7, 1.9, 4)])
    assert warning.endswith("Set dt=0.1ms.")


def test_an_edit_in_an_inactive_section():
    text = edited("mu += deviation/seen", "mu += 2*deviation/seen")
    [note] = notices("assemblies", text)
    assert "[outputs: run_regularly] has no effect with adaptation=window" in note
    assert note.endswith("only if adaptation == 'exponential'.")
    assert notices("assemblies", text, adaptation="exponential") == []
    assert notices("assemblies", edited("mu += deviation/seen", "mu+=deviation / seen # a")) == []


def test_a_released_section_is_no_edit_but_is_pointed_out_at_another_step():
    assert notices("assemblies", OLD_NOISE) == notices("assemblies", OLD_NOISE, g=0.5) == []
    [warning] = notices("assemblies", OLD_NOISE, g=0.5, dt="0.5ms")
    assert "the noise changes with dt" in warning
    assert released.is_built_in(equation_text.parse(MRIL.text, ""), MRIL)
    assert not released.is_built_in(equation_text.parse(edited(" - gamma*w", ""), ""), MRIL)


def test_names_under_parameters_that_exist_already():
    text = edited("[parameters]", "[parameters]\ntau = 20*ms")
    [note] = notices("assemblies", text)
    assert note.endswith("overrides the model's tau (membrane time constant), which is now 20ms.")
    assert notices("assemblies", text, tau="10ms") == []
    text = edited("[parameters]", "[parameters]\nrate = 20*Hz", "-u/tau", "-u*rate")
    [warning] = notices("assemblies", text)
    assert "belongs to the stimulus" in warning
    with pytest.warns(match="give it another name"):
        assert selfteach.parameters("assemblies", equations=text)["rate"].value == 20
