"""What spike sorters and archives write: Phy and Kilosort, Neuroscope, and NWB."""

import csv
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError, missing_extra
from selfteach.io.readers.spikes.trains import (
    Hints,
    SpikeTrains,
    check_count,
    gather,
    gather_trains,
    tick,
)
from selfteach.io.readers.text import read_text

_PHY_FILES = ("spike_times.npy", "spike_clusters.npy", "spike_templates.npy", "params.py")
_NEUROSCOPE = re.compile(r"(.+)\.(?:res|clu)\.(\d+)", re.IGNORECASE)
_NUMBER = r"(\d+\.?\d*(?:[eE]\+?\d+)?)"


def reader_for(path: Path) -> Callable[[Path, Hints], SpikeTrains] | None:
    """For the formats that are several files, given their folder or one of them."""
    if path.name in _PHY_FILES or (path / _PHY_FILES[0]).exists():
        return read_phy
    if path.is_dir() or path.suffix.lower() == ".xml" or _NEUROSCOPE.fullmatch(path.name):
        return read_neuroscope
    return None


def read_phy(path: Path, hints: Hints) -> SpikeTrains:
    """Clusters that are labelled noise are left out. `params.py` is searched, and never run."""
    folder = path if path.is_dir() else path.parent
    curated = folder / "spike_clusters.npy"
    times = _vector(folder / "spike_times.npy")
    clusters = _vector(curated if curated.exists() else folder / "spike_templates.npy")
    if len(times) != len(clusters):
        raise InputError(f"{folder} has {len(times):,} times, but {len(clusters):,} clusters.")
    scale = _sample_seconds(
        folder / "params.py", rf"(?m)^sample_rate\s*=\s*{_NUMBER}\s*(#|$)", hints
    )
    kept = ~np.isin(clusters, _noise_clusters(folder))
    labels, indices = np.unique(clusters[kept], return_inverse=True)
    noise = [f"spikes of noise clusters ({np.sum(~kept):,})"] * (not kept.all())
    return gather(folder, list(map(str, labels)), indices, times[kept], scale, left_out=noise)


def _vector(path: Path) -> NDArray[Any]:
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"Cannot read {path}: it is missing or damaged.") from error
    check_count(path, values.size)
    if values.dtype.kind not in "iu":
        raise InputError(f"{path} must hold whole numbers, as Kilosort writes them.")
    return np.ravel(values)


def _noise_clusters(folder: Path) -> list[int]:
    """From the first of Phy's files that there is."""
    names = ("cluster_group.tsv", "cluster_groups.csv", "cluster_info.tsv")
    for path in filter(Path.is_file, (folder / name for name in names)):
        lines = read_text(path, 100_000_000).content.lower().strip().splitlines()
        separator = max("\t,;", key="".join(lines[:1]).count)
        rows = csv.DictReader(lines, delimiter=separator)
        noise = [row for row in rows if (row.get("group") or "").strip() == "noise"]
        try:
            return [int(row.get("cluster_id") or row["id"]) for row in noise]
        except (KeyError, ValueError) as error:
            raise InputError(f"{path} needs a cluster_id for each cluster.") from error
    return []


def _sample_seconds(path: Path, pattern: str, hints: Hints) -> float:
    if hints.time_unit:
        return tick("--time-unit", hints.time_unit)
    found = re.search(pattern, read_text(path, 100_000_000).content) if path.is_file() else None
    if not found or not float(found[1]):
        raise InputError(f"{path} gives no sampling rate. Give it, as in --time-unit 30kHz.")
    return 1 / float(found[1])


def read_neuroscope(path: Path, hints: Hints) -> SpikeTrains:
    """All of a session's shanks. A unit is named shank.cluster; clusters 0 and 1 are noise."""
    folder = path if path.is_dir() else path.parent
    found = [m for m in (_NEUROSCOPE.fullmatch(file.name) for file in folder.iterdir()) if m]
    own = _NEUROSCOPE.fullmatch(path.name)
    sessions = {m[1] for m in found if path.is_dir() or m[1] == (own[1] if own else path.stem)}
    if len(sessions) != 1:
        problem = (
            "several sessions. Name a file of one" if sessions else "no Phy or Neuroscope data"
        )
        raise InputError(f"{path} holds {problem}.")
    (session,), trains, noise = sessions, [], 0
    rate = rf"(?s)<acquisitionSystem>.*?<samplingRate>\s*{_NUMBER}"
    scale = _sample_seconds(folder / f"{session}.xml", rate, hints)
    for shank in sorted({m[2] for m in found if m[1] == session}):
        times, clusters = (
            _integers(folder / f"{session}.{kind}.{shank}") for kind in ("res", "clu")
        )
        clusters = clusters[1:]  # the first line is their number
        if len(times) != len(clusters):
            raise InputError(
                f"Shank {shank} has {len(times):,} times, but {len(clusters):,} clusters."
            )
        noise += int(np.sum(clusters < 2))
        trains += [(f"{shank}.{c}", times[clusters == c]) for c in np.unique(clusters) if c >= 2]
    return gather_trains(
        path, trains, scale, [f"spikes of noise clusters ({noise:,})"] * bool(noise)
    )


def _integers(path: Path) -> NDArray[np.int64]:
    try:
        return np.array(read_text(path, 500_000_000).content.split(), np.int64)
    except (ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} must hold one whole number on each line.") from error


def read_nwb(path: Path, hints: Hints) -> SpikeTrains:
    """The units table, without the units whose `quality` is noise."""
    try:
        import pynwb
    except ImportError:
        raise missing_extra("Reading NWB files", "formats") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the schema's versions
            with pynwb.NWBHDF5IO(str(path), "r") as file:
                table = file.read().units
                if table is None or "spike_times" not in table.colnames:
                    raise InputError(f"{path} has no units table with spike times.")
                check_count(path, len(table["spike_times"].target))
                trains = list(zip(map(str, table.id[:]), table["spike_times"][:], strict=True))
                quality = table["quality"][:] if "quality" in table.colnames else [""] * len(trains)
    except InputError:
        raise
    except Exception as error:  # HDF5 and the schema have many of their own
        raise InputError(f"{path} is not a whole NWB file.") from error
    kept = [
        train for train, label in zip(trains, quality, strict=True) if str(label).lower() != "noise"
    ]
    noise = [f"noise units ({len(trains) - len(kept)})"] * (len(kept) < len(trains))
    return gather_trains(path, kept, tick("--time-unit", hints.time_unit or "s"), noise)
