import cma
from scipy.optimize import Bounds, minimize

import monro


def powell(run: monro.Run) -> None:
    bounds = Bounds(run.lower, run.upper)
    minimize(run.value, run.x0, method="Powell", bounds=bounds, callback=run.step)


def pycma(run: monro.Run, sigma0: float) -> None:
    strategy = cma.CMAEvolutionStrategy(run.x0, sigma0, {"seed": run.seed, "verbose": -9})
    while True:
        points = strategy.ask()
        strategy.tell(points, [run.value(x) for x in points])
        run.step(strategy.mean)


study = {
    "replications": 10,
    "problem": {"name": "dejong1", "n": 4, "x0": 2},
    "noise": {"sigma": 0.001},
    "solver": [{"name": "powell"}, {"name": "pycma", "sigma0": [0.3, 1]}, {"name": "spsa"}],
    "stop": {"max_evaluations": 600},
}
solvers = {"powell": monro.Solver(powell), "pycma": monro.Solver(pycma, options={"sigma0": 1.0})}
path = monro.run(study, "others.h5", solvers=solvers, force=True)
print(monro.summary(path)[["solver", "sigma0", "median"]])
