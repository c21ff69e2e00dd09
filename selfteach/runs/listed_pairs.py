"""Read the files of pairs that a text's synapses name."""

import dataclasses
from pathlib import Path

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.wiring import GIVEN
from brian_models.errors import InputError
from selfteach.io.readers.pairs import read_pairs


def with_listed_pairs(blueprint: Blueprint, folder: Path | None) -> Blueprint:
    """A text that is stored with results has no folder, and opens no file."""
    wiring = dict(blueprint.wiring)
    for group, own in blueprint.wiring.items():
        if folder and own.file not in ("", GIVEN):
            try:
                listed = own.checked(*read_pairs(folder / Path(own.file).expanduser()), own.file)
            except InputError as error:
                raise own.header.error(error) from None
            wiring[group] = dataclasses.replace(own, listed=listed)
    return dataclasses.replace(blueprint, wiring=wiring)
