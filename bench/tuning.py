"""Sets `monro tune` beside the TPE of Optuna at equal runs, by the true error of their winners."""

import argparse
import statistics
import tempfile
import time
import tomllib
import warnings
from pathlib import Path
from typing import Any

import optuna

import monro

Study = dict[str, Any]
RUNS, RUNS_PER_TRIAL, TRUE_RUNS = 20_000, 50, 20_000


def log(low: float, high: float) -> dict[str, Any]:
    return {"from": low, "to": high, "scale": "log"}


def study_of(problem: Study, sigma: float, solver: Study, evaluations: int) -> Study:
    return {
        "problem": [problem],
        "noise": {"sigma": sigma},
        "solver": [solver],
        "stop": {"max_evaluations": evaluations},
    }


GAINS = {"a": log(1e-4, 10), "A": {"from": 0, "to": 200}, "alpha": {"from": 0.501, "to": 1}}
ADAM = {"a": log(1e-4, 1), "beta1": {"from": 0, "to": 0.99}, "c": log(0.001, 1)}
STEPS = {"step": ["harmonic", "constant", "kesten", "min_max"], "a": log(1e-3, 10)}
CASES = {
    "spsa, skewed_quartic": tomllib.loads(
        (Path(__file__).parents[1] / "studies" / "tuning.toml").read_text()
    ),
    "mmgd, rosenbrock": study_of(
        {"name": "rosenbrock", "x0": 0},
        1,
        {"name": "mmgd", **GAINS, "theta": log(0.9, 0.9999)},
        3000,
    ),
    "adam on spsa, powell_singular": study_of(
        {"name": "powell_singular"}, 0.1, {"name": "adam", "estimator": "spsa", **ADAM}, 1000
    ),
    "four step rules, nesterov": study_of({"name": "nesterov"}, 0.3, {"name": "sa", **STEPS}, 4000),
    "es, himmelblau": study_of(
        {"name": "himmelblau"},
        0.5,
        {"name": "es", "sigma0": log(0.01, 100), "p": {"from": 0.05, "to": 0.9}},
        600,
    ),
}


def median_of(study: Study, solver: Study, seed: int, runs: int, folder: Path) -> float:
    study = study | {"solver": solver, "seed": seed, "replications": runs}
    path = monro.run(study, folder / "trial.h5", force=True)
    return float(monro.summary(path)["median"][0])


def by_monro(study: Study, seed: int, folder: Path) -> Study:
    found = monro.tune(study | {"seed": seed}, folder / "tuned.h5", runs=RUNS, force=True)
    return dict(tomllib.loads(found.attrs["study"].read_text())["solver"][0])


def by_optuna(study: Study, seed: int, folder: Path) -> Study:
    solver = study["solver"][0]

    def suggest(trial: optuna.Trial, name: str, given: Any) -> Any:
        if isinstance(given, dict):
            return trial.suggest_float(name, given["from"], given["to"], log="scale" in given)
        return trial.suggest_categorical(name, given) if isinstance(given, list) else given

    def objective(trial: optuna.Trial) -> float:
        setting = {name: suggest(trial, name, given) for name, given in solver.items()}
        return median_of(study, setting, seed, RUNS_PER_TRIAL, folder)

    search = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    search.optimize(objective, n_trials=RUNS // RUNS_PER_TRIAL)
    return dict(solver | search.best_params)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--optuna-seeds", type=int, default=3, help="it takes far longer")
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for case, study in CASES.items():
            print(case)
            study = study | {"replications": 1000, "record": {"trajectory": []}}
            for tuner, seeds in ((by_monro, arguments.seeds), (by_optuna, arguments.optuna_seeds)):
                errors, seconds = [], []
                for seed in range(seeds):
                    start = time.perf_counter()
                    winner = tuner(study, seed, folder)
                    seconds.append(time.perf_counter() - start)
                    errors.append(median_of(study, winner, 999, TRUE_RUNS, folder))
                if errors:
                    print(
                        f"  {tuner.__name__:10} median {statistics.median(errors):.3g},"
                        f" from {min(errors):.3g} to {max(errors):.3g}, in {max(seconds):.1f} s"
                    )


if __name__ == "__main__":
    main()
