"""Times `monro curves` on a 5 GB result beside h5py with numpy.quantile, and checks they agree.

Fails if Monro is the slower, or takes more than 300 MB. `--scale` sets the size.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
from whole_study import argument_parser, mmgd_study

LIMIT_MEGABYTES = 300
ITERATIONS = 1000
RUNS_IN_5_GB = 620_000
QUANTILES = [0.05, 0.25, 0.5, 0.75, 0.95]


def numpy_curves(result: str) -> None:
    """One cell at a time. No run stops early here, so it need not carry any forward."""
    with h5py.File(result) as file:
        f = file["trajectories/rosenbrock/mmgd/f"]
        curves = []
        for cell in range(len(f)):
            values = f[cell]
            moments = values.mean(axis=0), values.var(axis=0, ddof=1)
            quantiles = np.quantile(values, QUANTILES, axis=0, overwrite_input=True)
            curves.append(np.column_stack([*moments, *quantiles]))
    np.save("numpy.npy", np.concatenate(curves))


def measure_command(command: list[str], folder: Path) -> tuple[float, float, float]:
    """Seconds, busy cores and peak megabytes. The output goes to the file `output`."""
    with (folder / "output").open("w") as output:
        start = time.perf_counter()
        subprocess.run(
            ["/usr/bin/time", "-f", "%U %S %M", "-o", "usage", *command],
            cwd=folder,
            stdout=output,
            stderr=subprocess.DEVNULL,
            check=True,
        )
        seconds = time.perf_counter() - start
    user, system, kibibytes = map(float, (folder / "usage").read_text().split())
    return seconds, (user + system) / seconds, kibibytes * 1024 / 1e6


def race(monro: str, cells: int, replications: int, folder: Path) -> bool:
    study = mmgd_study(cells, replications, 2, ITERATIONS, 'trajectory = ["f"]')
    (folder / "study.toml").write_text(study)
    subprocess.run([monro, "run", "study.toml", "--quiet", "--force"], cwd=folder, check=True)

    theirs = measure_command(
        [sys.executable, os.path.abspath(__file__), "--numpy", "study.h5"], folder
    )
    ours = measure_command([monro, "curves", "study.h5", "--of=f", "--format=csv"], folder)
    found = np.loadtxt(folder / "output", delimiter=",", skiprows=1, usecols=range(-7, 0))
    np.testing.assert_allclose(found, np.load(folder / "numpy.npy"), rtol=1e-9, atol=1e-20)

    size = (folder / "study.h5").stat().st_size / 1e9
    for tool, (seconds, cores, megabytes) in [("monro curves", ours), ("h5py, NumPy", theirs)]:
        print(
            f"| {cells} x {replications:,}, {size:.2f} GB | {tool} "
            f"| {seconds:.1f} | {cores:.1f} | {megabytes:,.0f} |"
        )
    return ours[0] < theirs[0] and ours[2] < LIMIT_MEGABYTES


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--numpy", metavar="FILE", help="only run the NumPy side, on this result")
    arguments = parser.parse_args()
    if arguments.numpy:
        numpy_curves(arguments.numpy)
        return 0

    print("| cells x replications | tool | seconds | busy cores | peak memory, MB |")
    print("| --- | --- | --- | --- | --- |")
    runs = RUNS_IN_5_GB * arguments.scale
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        won = [
            race(os.path.abspath(arguments.monro), cells, max(2, round(runs / cells)), Path(folder))
            for cells in (256, 4)
        ]
    return 0 if all(won) else 1


if __name__ == "__main__":
    sys.exit(main())
