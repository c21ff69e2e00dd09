"""The files of recording systems, through Neo."""

import warnings
from pathlib import Path

from brian_models.errors import InputError, missing_extra
from selfteach.io.readers.spikes.forms import Columns, Reading
from selfteach.io.readers.spikes.objects import from_neo

# Named one by one, because Neo would also open pickles.
READERS = {
    ".nex": "NeuroExplorerIO",
    ".plx": "PlexonIO",
    ".nev": "BlackrockIO",
    ".smr": "Spike2IO",
    ".nix": "NixIOFr",
    ".tsq": "TdtIO",
    **dict.fromkeys([".ntt", ".nst", ".nse"], "NeuralynxIO"),
}
OF_FOLDERS = ("TdtIO", "NeuralynxIO")


def read_with_neo(path: Path, reading: Reading) -> Columns:
    try:
        import neo.io
    except ImportError:
        raise missing_extra(f"Reading {path.suffix} files", "formats") from None
    name = READERS[path.suffix.lower()]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the signals, which are not read
            reader = getattr(neo.io, name)(str(path.parent if name in OF_FOLDERS else path))
            return from_neo(path, reader.read_block(lazy=True).segments)
    except ImportError as error:
        raise InputError(f"Neo needs the package {error.name} to read {path}.") from error
    except Exception as error:  # each reader has its own
        raise InputError(f"Neo's {name} cannot read {path}: {str(error)[:200]}") from error
