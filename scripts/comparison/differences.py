"""How the cells of two results of one study differ."""

from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

Values = dict[str, NDArray[Any]]

CONVERGED, EXHAUSTED, DIVERGED = 1, 2, 3


class CellChange(NamedTuple):
    cell: int
    datasets: list[str]  # those with other bits
    revisions: list[str]  # those that only one of the files names
    rejudged: int  # runs that the old file kept, and that blow_up now ends


def read_cells(path: Path) -> list[Values]:
    """For each cell, its part of every dataset."""
    with h5py.File(path) as file:
        cells: list[Values] = [{} for _ in file["runs/cell"]]
        groups = [group for problem in file["trajectories"].values() for group in problem.values()]
        for group in [file["runs"], file["provenance"], *groups]:
            numbers = group["cell"][:]
            prefix = "" if group not in groups else "trajectories/"
            for name, dataset in group.items():
                values = dataset.asstr()[:].astype(str) if dataset.dtype == object else dataset[:]
                for row, cell in enumerate(numbers):
                    cells[cell][prefix + name] = values if dataset.is_scale else values[row, ...]
        for cell, values in enumerate(cells):
            values["cell"] = values["trajectories/cell"] = np.array(cell)
    return cells


def judge_blow_ups(old: Values, new: Values) -> int:
    if "f_start" in old or "f_start" not in new:
        return 0
    with np.errstate(all="ignore"):
        blown = old["f"] - new["f_start"] > new["blow_up"] * np.maximum(1, abs(new["f_start"]))
    blown &= np.isin(old["status"], (CONVERGED, EXHAUSTED))
    old["status"][blown] = DIVERGED
    old["f"][blown] = old["error"][blown] = np.inf
    return int(blown.sum())


def keep_shared_rows(old: Values, new: Values) -> None:
    """A corrected cell can lengthen the iteration scale of its whole group."""
    scale = "trajectories/iteration"
    shared = np.intersect1d(old[scale], new[scale])
    for values in (old, new):
        rows = np.isin(values[scale], shared)
        for name, array in values.items():
            has_rows = array.ndim > 1 and "x_" not in name and "f_parts" not in name
            if name.startswith("trajectories/") and has_rows:
                values[name] = array[:, rows]
        values[scale] = shared


def same_bits(old: NDArray[Any], new: NDArray[Any] | None) -> bool:
    if new is None or old.shape != new.shape:
        return False
    if old.dtype.kind == "U":
        return bool((old == new).all())
    return old.dtype == new.dtype and old.tobytes() == new.tobytes()


def changes(old_path: Path, new_path: Path) -> list[CellChange]:
    """One for each cell. Datasets that only the new file has are no change."""
    pairs = list(zip(read_cells(old_path), read_cells(new_path), strict=True))
    lines = [
        set(str(old["identity"]).splitlines()) ^ set(str(new["identity"]).splitlines())
        for old, new in pairs
    ]
    revisions = [sorted(line[9:] for line in own if line.startswith("revision.")) for own in lines]
    found = []
    for cell, (old, new) in enumerate(pairs):
        rejudged = judge_blow_ups(old, new)
        if any(revisions):
            keep_shared_rows(old, new)
        if revisions[cell]:
            del old["identity"]
        datasets = [name for name in old if not same_bits(old[name], new.get(name))]
        found.append(CellChange(cell, datasets, revisions[cell], rejudged))
    return found
