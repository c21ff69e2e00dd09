"""Turn the API's arguments into what the protocols take."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

from brian_models.engine import equation_text
from brian_models.engine.equation_text import EquationText
from brian_models.errors import InputError
from selfteach.io.readers.text import read_text
from selfteach.runs.setups import check_seed

PathLike = str | os.PathLike[str]
Settings = Mapping[str, object] | None
MAX_TRIALS = 100_000


def read_equations(equations: PathLike | None) -> EquationText | None:
    if equations is None:
        return None
    if isinstance(equations, str) and "\n" in equations:
        return equation_text.parse(equations, "the equations", Path.cwd())
    content = read_text(Path(equations), max_bytes=1_000_000).content
    return equation_text.parse(content, Path(equations).name, Path(equations).absolute().parent)


def seed_range(seed: int, trials: int) -> range:
    if not 1 <= trials <= MAX_TRIALS:
        raise InputError(f"trials must be from 1 to {MAX_TRIALS:,}.")
    check_seed(seed)
    check_seed(seed + trials - 1)
    return range(seed, seed + trials)


def output_folder(out: PathLike, name: Callable[[], str]) -> Path:
    """A last part of `{name}` stands for what `name` gives."""
    return Path(out).with_name(name()) if Path(out).name == "{name}" else Path(out)
