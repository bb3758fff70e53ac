import subprocess

import numpy as np
from numpy.typing import NDArray

import monro

# Stands in for your program: it takes a seed and two settings, and prints a noisy yield.
PROGRAM = "BEGIN { srand(ARGV[1]); print 90 - (ARGV[2]/50 - 7)^2 - (ARGV[3] - 2)^2 + rand() }"


def simulate(x: NDArray[np.float64], random: monro.Random) -> float:
    command = ["awk", PROGRAM, str(random.seed), *map(str, x)]
    return float(subprocess.check_output(command, timeout=60))


study = {
    "replications": 4,
    "problem": {
        "name": "plant",
        "maximize": True,
        "x0": {"low": [250, 1], "high": [300, 3]},
        "scale": [50, 1],
        "reference_samples": 10,
    },
    "solver": {"name": "spsa", "a": 0.3, "A": 2, "c": 0.2, "same_sample": True},
    "stop": {"max_evaluations": 60},
    "record": {"trajectory": ["x"]},
}
plant = monro.Problem(sample=simulate, batch=False, revision="1")
path = monro.run(study, "plant.h5", problems={"plant": plant}, threads=4, force=True)
print(monro.open(path).x_final.median("replication").values)
