import subprocess

import matplotlib.pyplot as plt
import numpy as np

import monro


# 1. The method: try a random step both ways, and lengthen it only if one of them helps.
def two_way(run: monro.Run, shrink: float) -> None:
    x, length = run.x0, np.full((len(run.x0), 1), 0.3)
    while True:
        step = length * run.random.normal(x.shape[1])
        points = np.stack([x, x + step, x - step])
        best = np.argmin([run.value(point) for point in points], axis=0)
        length *= np.where(best == 0, shrink, 1.3)[:, None]
        x = run.step(points[best, np.arange(len(x))])


# 2. The comparison: every solver has the same budget on each of the 53 problems.
study = {
    "replications": 10,
    "problem": {
        "name": "more_wild",
        "number": {"from": 1, "to": 53},
        "residual_sd": 0.001,
        "residual_mode": "multiplicative",
    },
    "solver": [{"name": name} for name in ("two_way", "nelder_mead", "cma_es")],
    "stop": {"max_evaluations": "100*(n + 1)"},
    "record": {"trajectory": ["f", "evaluations"]},
}
solvers = {"two_way": monro.Solver(two_way, options={"shrink": 0.7}, batch=True)}
path = monro.run(study, "tutorial.h5", solvers=solvers, force=True)

# 3. The figure: the share of runs that have solved their problem, against the budget.
monro.plot.profile(path, kind="data", tolerance=1e-3)
plt.savefig("profile.pdf")

# 4. The table.
with open("profile.tex", "w") as table:
    flags = ["--kind=data", "--tolerance=1e-3", "--at=10,30,100", "--format=latex"]
    subprocess.run(["monro", "profile", str(path), *flags], stdout=table, check=True)
