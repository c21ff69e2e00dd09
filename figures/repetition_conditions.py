"""The runs that the repetition figures share, and the user's data in them."""

from pathlib import Path
from typing import Any

from selfteach.figures.published import Need
from selfteach.protocols.stimuli.materials import Material

SEVERAL = 3  # mixtures in the paper's examples, which have four sounds
TRIALS = 10  # the paper's
MORE_TRIALS = 30  # for one and two mixtures, on which its conclusion rests
EXAMPLES = 6  # where it shows one example
FINE_STEP = "0.25ms"
SPECTROGRAMS = "at least 44 spectrograms, numbered so that each ten are of one family"
SOUNDS = "at least eight sound files, and sixteen for the test of unheard ones"
IMAGES = "at least eight pictures, and sixteen for the test of unheard ones"
# The paper states or varies these. `control_test` adds a test after the others, and changes none.
_STATED = (
    *("material", "files", "family_size", "repeats", "control_test", "mixtures", "pairing"),
    *("between", "isolated", "rounds", "pretraining", "N_out", "connectivity"),
)


def material(kind: str, data: Path | None, is_main: bool = True) -> dict[str, Any]:
    """The settings for "spectrograms", "sounds" or "images".

    They are in the subfolder of `data` that has that name. Without one, `data` itself holds the
    figure's main kind, and its other kinds are generated.
    """
    folder = data and (data / kind if (data / kind).is_dir() else data if is_main else None)
    if not folder:
        return {"material": "gaussian" if kind == "spectrograms" else kind}
    families = {"family_size": 10} if kind == "spectrograms" else {}
    return {"material": kind, "files": folder.resolve(), **families}


def need(paper: bool, items: dict[str, Any], trials: int = TRIALS, **changes: object) -> Need:
    usual = {"precision": "single", "repeats": 20, "control_test": "unheard"}
    stated = [name for name in _STATED if name != "repeats" or name not in changes]
    return Need("repetition", trials if paper else 2, usual | items | changes, stated=tuple(stated))


def experiment_1(paper: bool, items: dict[str, Any], mixtures: int) -> Need:
    return need(paper, items, MORE_TRIALS if mixtures <= 2 else TRIALS, mixtures=mixtures)


def with_outputs(paper: bool, items: dict[str, Any], mixtures: int, outputs: int) -> Need:
    """The paper scales the inhibition by 1/√N_out. Its size with eight is the program's."""
    inhibition = round(0.035 * (8 / outputs) ** 0.5, 4)
    return need(paper, items, mixtures=mixtures, N_out=outputs, G_max=inhibition)


def examples(paper: bool, items: dict[str, Any]) -> dict[str, Need]:
    """Of sounds or images. A few files are enough for all but the test of unheard ones."""
    changes = {}
    if "files" in items:
        held = len(Material(material=items["material"], files=str(items["files"])).own_items)
        changes = {"control_test": "none"} if held < 4 * (SEVERAL + 1) else {}
    return {
        "one": need(paper, items | changes, TRIALS, mixtures=1),
        "several": need(paper, items | changes, EXAMPLES, mixtures=SEVERAL),
    }


def example_at_fine_step(paper: bool, items: dict[str, Any]) -> Need:
    return need(paper, items, 4, mixtures=SEVERAL, dt="0.5ms", control_test="none")
