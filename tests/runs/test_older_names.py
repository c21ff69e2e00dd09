"""Files written for the first release may use names that have a meaning here by now."""

import pytest

import selfteach
from selfteach.runs.own.external import load_protocol
from selfteach.runs.setups import configure

BRIEF = {"N_out": 2, "t0": "2ms", "duration": "4ms", "test_duration": "4ms"}
NAMES = "record scores equations scored plays loops part from_spikes observed".split()  # noqa: SIM905
EXPERIMENT = """
import numpy as np
from selfteach.experiment import Clip, MrilExperiment, choice, count

class Base(MrilExperiment):
    N_in = 3
{members}

    def stream(self, rng):
        assert [{reads}] == [{value!r}] * {count}

        def clips(order):
            while True:
                yield Clip(2, 0, rates=np.full(3, 300.0))

        return clips, np.arange(3)

class Older(Base):
    name = "older"

    def chunk_names(self):
        return ["a"]
"""
FORMS = {
    "number": ("{} = count(3, 'mine', 'ours')", "self.{}", 3),
    "word": ("{} = choice(('up', 'down'), 'mine', 'ours')", "self.{}", "up"),
    "text": ("{} = 'mouse 1'", "self.{}", "mouse 1"),
    "list": ("{} = ['a.npy']", "self.{}", ["a.npy"]),
    "method": ("def {}(self, x): return x", "self.{}(3)", 3),
    "property": ("{} = property(lambda self: 3)", "self.{}", 3),
}


def written(folder, form):
    member, read, value = FORMS[form]
    members = "\n".join("    " + member.format(name) for name in NAMES)
    reads = ", ".join(read.format(name) for name in NAMES)
    text = EXPERIMENT.format(members=members, reads=reads, value=value, count=len(NAMES))
    (folder / "older.py").write_text(text)
    return folder / "older.py"


@pytest.mark.parametrize("form", FORMS)
def test_an_experiment_keeps_its_own_names(tmp_path, form):
    setup = configure(load_protocol(written(tmp_path, form), set())())
    job = setup.job(0)  # its stream checks what it reads
    assert job.recordings["responses"].variable == "outputs.f"
    assert (setup.blueprint.loops, setup.recorded_names()) == ("auto", set())
    assert not setup.protocol.has_scores()


def test_a_slip_in_what_is_meant_for_us_is_still_refused(tmp_path):
    text = EXPERIMENT.format(members="    record = ['otputs.u']", reads="", value=0, count=0)
    (tmp_path / "newer.py").write_text(text)
    with pytest.raises(selfteach.InputError, match="otputs"):
        configure(load_protocol(tmp_path / "newer.py", set())()).recorded_names()


@pytest.mark.filterwarnings("error:.*(loops|scored)")
def test_a_text_keeps_its_own_names(tmp_path):
    text = selfteach.equations("mril").replace(
        "[parameters]\n", "[parameters]\nloops = 3\nscored = 2*ms\n"
    )
    text += "[m: NeuronGroup(1)]\nq : 1\n[m: run_regularly]\nq = loops + scored/ms\n"
    (tmp_path / "older.txt").write_text(text)
    options = {"equations": tmp_path / "older.txt", "backend": "runtime", "progress": False}
    run = selfteach.run("assemblies", settings=BRIEF | {"loops": 5}, **options)
    assert run.trials[0].arrays["m.q"] == pytest.approx([7])
