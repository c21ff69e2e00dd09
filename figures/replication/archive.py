"""The manual's store of each figure: its scores in `record/`, and its picture in `gallery/`."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from PIL import Image

from brian_models.errors import InputError
from selfteach.figures import published
from selfteach.figures.claims import Claim
from selfteach.figures.drawing import draw_figure
from selfteach.figures.folder import SCORES
from selfteach.figures.record import Provenance, Record

WIDTH = 1100  # of a picture, in pixels


@dataclass(frozen=True)
class Finding:
    record: Record
    claims: tuple[Claim, ...]


def store_runs(
    docs: Path, name: str, runs: published.Runs, provenance: Provenance, data: Path | None = None
) -> Record:
    """From the runs of a figure at the paper's scale, which may have fewer trials than it asks."""
    record, picture = Record.of(name, runs, "paper", data, provenance), io.BytesIO()
    draw_figure(name, runs, picture)
    _store(docs, record, picture)
    return record


def store_folder(docs: Path, folder: Path) -> list[str]:
    """The figures that were drawn at the paper's scale in a folder; of each, the latest."""
    stored = []
    for name in published.titles():
        if found := list(folder.glob(f"{name}-paper*{SCORES}")):
            latest = max(found, key=lambda path: path.stat().st_mtime)
            picture = latest.with_name(latest.name.removesuffix(SCORES) + ".png")
            if not picture.is_file():
                raise InputError(f"{picture} is missing. Repeat the command that made it.")
            _store(docs, Record.read(latest), picture)
            stored.append(name)
    if not stored:
        raise InputError(f"{folder} holds no scores of a figure that was run with --scale paper.")
    return stored


def findings(docs: Path) -> dict[str, Finding]:
    """Of the figures whose scores are there, and are those that their claims now read."""
    found = {}
    for name in published.titles():
        if (path := docs / "record" / f"{name}.json").exists():
            record = Record.read(path)
            try:
                found[name] = Finding(record, tuple(record.claims()))
            except InputError as error:
                warnings.warn(f"Run {name} again. {error}", stacklevel=2)
    return found


def _store(docs: Path, record: Record, png: Path | BinaryIO) -> None:
    with Image.open(png) as drawn:
        picture = drawn.convert("RGB")
    picture.thumbnail((WIDTH, 3 * WIDTH), Image.Resampling.LANCZOS)
    for folder in ("record", "gallery"):
        (docs / folder).mkdir(parents=True, exist_ok=True)
    picture.save(docs / "gallery" / f"{record.figure}.webp", quality=65, method=6)
    record.write(docs / "record" / f"{record.figure}.json")
