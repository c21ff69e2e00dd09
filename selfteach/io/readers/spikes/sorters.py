"""What spike sorters write as several files: Phy and Kilosort, ALF, and Neuroscope."""

import csv
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.spikes.arrays import load_array
from selfteach.io.readers.spikes.forms import Column, Columns, Facts, Reading, listing, trains_form
from selfteach.io.readers.text import read_text

_PHY_CLUSTERS = ("spike_clusters.npy", "spike_templates.npy")
# What a person decided comes first, and `cluster_info.tsv` repeats the others.
_PHY_TABLES = ("cluster_group.tsv", "cluster_groups.csv", "cluster_info.tsv", "cluster_KSLabel.tsv")
_ALF = re.compile(r"(_\w+_)?spikes\.(times|clusters)(\.[-\w]+)?\.npy")
_NEUROSCOPE = re.compile(r"(.+)\.(?:(?:res|clu)\.(\d+)|(\d+)\.(?:res|clu))", re.IGNORECASE)
_NUMBER = r"(\d[\d_]*\.?\d*(?:[eE]\+?\d+)?)"
_MOST_BYTES = 100_000_000


def reader_for(path: Path) -> Callable[[Path, Reading], Columns] | None:
    """Given the folder, or one of the files."""
    names = [own.name for own in path.iterdir()] if path.is_dir() else [path.name]
    is_sorted = any((_folder(path) / name).exists() for name in _PHY_CLUSTERS)
    has_times = "spike_times.npy" in names and is_sorted
    if has_times or path.name in (*_PHY_CLUSTERS, *_PHY_TABLES, "params.py"):
        return read_phy
    if any(map(_ALF.fullmatch, names)):
        return read_alf
    if path.suffix.lower() == ".xml" or any(map(_NEUROSCOPE.fullmatch, names)):
        return read_neuroscope
    return None


def _folder(path: Path) -> Path:
    return path if path.is_dir() else path.parent


def read_phy(path: Path, reading: Reading) -> Columns:
    """`params.py` is searched, and never run."""
    folder = _folder(path)
    curated, first = (folder / name for name in _PHY_CLUSTERS)
    columns = _spike_columns(folder / "spike_times.npy", curated if curated.exists() else first)
    rate = rf"(?m)^sample_rate\s*=\s*(?:[\w.]+\()?{_NUMBER}\)?\s*(#|$)"
    times = columns[0].numbers()
    are_seconds = times.dtype.kind == "f" and (times % 1).any()
    scale = None if are_seconds else _sample_seconds(folder / "params.py", rate, reading)
    about = _about([folder / name for name in _PHY_TABLES])
    return Columns(folder, columns, facts=Facts(tick=scale, about=about))


def read_alf(path: Path, reading: Reading) -> Columns:
    """The layout of the International Brain Laboratory, in which a cluster's number is its row."""
    folder = _folder(path)
    files = {m[2]: folder / m[0] for own in folder.iterdir() if (m := _ALF.fullmatch(own.name))}
    times, clusters = (files.get(n, folder / f"spikes.{n}.npy") for n in ("times", "clusters"))
    about = _about([folder / name for name in (*_PHY_TABLES, "clusters.metrics.csv")])
    if not about and (labels := folder / "clusters._phy_annotation.npy").exists():
        codes = load_array(labels).ravel()
        about = [Column("cluster", np.arange(len(codes)), labels), Column("cgs", codes, labels)]
    return Columns(folder, _spike_columns(times, clusters), facts=Facts(usual_tick=1, about=about))


def _spike_columns(*files: Path) -> list[Column]:
    times, clusters = (load_array(file).ravel() for file in files)
    folder = files[0].parent
    if len(times) != len(clusters):
        raise InputError(f"{folder} has {len(times):,} times, but {len(clusters):,} clusters.")
    if times.dtype.kind not in "iuf":
        raise InputError(f"{files[0]} must hold numbers.")
    return [Column("time", times, folder), Column("cluster", clusters, folder)]


def _about(paths: list[Path]) -> list[Column]:
    """The tables of clusters, side by side. Of two columns with one name, the first counts."""
    table: dict[str, dict[int, str]] = {}
    for path in filter(Path.is_file, paths):
        lines = read_text(path, _MOST_BYTES).content.strip().splitlines()
        separator = max("\t,;", key="".join(lines[:1]).count)
        rows = [
            {str(name).strip().lower(): str(cell or "").strip() for name, cell in row.items()}
            for row in csv.DictReader(lines, delimiter=separator)
        ]
        rows = [row for row in rows if any(row.values())]
        try:
            ids = [int(row.get("cluster_id") or row["id"]) for row in rows]
        except (KeyError, ValueError) as error:
            raise InputError(f"{path} needs a cluster_id for each cluster.") from error
        for name in rows[0] if rows else ():
            table.setdefault(name, {own: row[name] for own, row in zip(ids, rows, strict=True)})
    ids, folder = sorted({own for column in table.values() for own in column}), paths[0].parent
    others = [
        Column(name, np.array([column.get(own, "") for own in ids]), folder)
        for name, column in table.items()
        if name not in ("cluster_id", "id")
    ]
    return [Column("cluster", np.array(ids), folder), *others] if others else []


def _sample_seconds(path: Path, pattern: str, reading: Reading) -> float | None:
    if reading.hints.time_unit:
        return None
    found = re.search(pattern, read_text(path, _MOST_BYTES).content) if path.is_file() else None
    if not found or not float(rate := found[1].replace("_", "")):
        problem = "gives no sampling rate" if path.is_file() else "is missing, and with it the rate"
        raise InputError(f"{path} {problem}. Give the sampling rate, as in --time-unit 30kHz.")
    return 1 / float(rate)


def read_neuroscope(path: Path, reading: Reading) -> Columns:
    """All of a session's shanks. A unit is named shank.cluster; clusters 0 and 1 are noise."""
    folder = _folder(path)
    found = [m for m in (_NEUROSCOPE.fullmatch(file.name) for file in folder.iterdir()) if m]
    own = _NEUROSCOPE.fullmatch(path.name)
    sessions = {m[1] for m in found if path.is_dir() or m[1] == (own[1] if own else path.stem)}
    if len(sessions) > 1:
        raise InputError(
            f"{path} holds the sessions {listing(sorted(sessions))}. Name a file of one."
        )
    if not sessions:
        raise InputError(f"{path} has no Neuroscope files beside it, such as {path.stem}.res.1.")
    (session,), rows, trains = sessions, [], []
    rate = rf"(?s)<acquisitionSystem>.*?<samplingRate>\s*{_NUMBER}"
    scale = _sample_seconds(folder / f"{session}.xml", rate, reading)
    files = {
        (m[2] or m[3], "clu" in m[0][len(session) :].lower()): folder / m[0]
        for m in found
        if m[1] == session
    }
    for shank in sorted({shank for shank, _ in files}):
        if (shank, True) not in files:
            reading.warnings.append(f"Left out: shank {shank}, which is unsorted (no .clu file).")
            continue
        times = _integers(files.get((shank, False), folder / f"{session}.res.{shank}"))
        clusters = _integers(files[shank, True])[1:]  # the first line is their number
        if len(times) != len(clusters):
            raise InputError(
                f"Shank {shank} has {len(times):,} times, but {len(clusters):,} clusters."
            )
        rows += [(int(shank), cluster) for cluster in np.unique(clusters)]
        trains += [times[clusters == cluster] for cluster in np.unique(clusters)]
    shanks, clusters = np.array(rows, int).reshape(-1, 2).T
    beside = [Column("shank", shanks, path), Column("cluster", clusters, path)]
    beside.append(Column("quality", np.where(clusters < 2, "noise", ""), path))
    facts = Facts(tick=scale, unit_column="shank,cluster")
    return trains_form(path, [f"{s}.{c}" for s, c in rows], trains, beside, facts)


def _integers(path: Path) -> NDArray[Any]:
    try:
        return np.array(read_text(path, 500_000_000).content.split(), np.int64)
    except (ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} must hold one whole number on each line.") from error
