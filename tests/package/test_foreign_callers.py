"""A run as thread pools and SciPy's optimisers call it."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize

import monro


def runs_of(solver, problem, replications=2, **keywords):
    study = {
        "replications": replications,
        "problem": problem,
        "solver": {"name": "own"},
        "stop": keywords.pop("stop"),
    }
    return monro.export(monro.run(study, solvers={"own": solver}, force=True, **keywords))


def waiting_bowl(x):
    time.sleep(1e-4)
    return (x**2).sum(axis=-1)


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("name", ["dejong1", "own"])
def test_a_thread_pool_gets_right_values(name, batch):
    def pooled(run):
        with ThreadPoolExecutor(4) as pool:
            while True:
                points = [run.x0 + i for i in range(8)]
                values = list(pool.map(lambda x: run.value(x) + 0 * run.k, points))
                assert np.array_equal(values, (np.array(points) ** 2).sum(axis=-1))
                run.step(run.x0)

    with pytest.warns(UserWarning, match="solver 'own' called its run from other threads"):
        runs = runs_of(
            monro.Solver(pooled, batch=batch),
            {"name": name, "n": 2, "x0": [1, 2]},
            130 if batch else 2,
            stop={"max_iterations": 20},
            problems={"own": monro.Problem(waiting_bowl, batch=batch)},
        )
    assert set(zip(runs.status, runs.evaluations, strict=True)) == {("exhausted", 160)}


def test_a_thread_that_outlives_its_run_gets_an_error():
    threads, errors = [], []

    def hasty(run):
        def measure():
            while True:
                try:
                    started.set()
                    run.value(run.x0)
                except monro.Stop:
                    pass
                except RuntimeError as error:
                    return errors.append(str(error))

        started = threading.Event()
        threads.append(threading.Thread(target=measure))
        threads[-1].start()
        started.wait()

    problems = {"own": monro.Problem(waiting_bowl, batch=False)}
    with pytest.warns(UserWarning, match="other threads"):
        runs_of(
            hasty, {"name": "own", "x0": [1]}, 20, stop={"max_iterations": 1}, problems=problems
        )
    for thread in threads:
        thread.join()
    assert errors == ["`run` lasts only for the call that got it"] * len(threads)


def box(run):
    return list(zip(run.lower, run.upper, strict=True))


def local(method):
    def solve(run):
        more = {}
        if method in ("Newton-CG", "dogleg", "trust-ncg", "trust-krylov", "trust-exact"):
            more = {"jac": run.gradient, "hess": lambda x: 2 * np.eye(len(x))}
        return optimize.minimize(run.value, run.x0, method=method, callback=run.step, **more)

    return solve


METHODS = "Nelder-Mead Powell CG BFGS Newton-CG L-BFGS-B TNC COBYLA COBYQA SLSQP trust-constr "
METHODS += "dogleg trust-ncg trust-krylov trust-exact"
OPTIMISERS = {method: local(method) for method in METHODS.split()} | {
    "differential_evolution": lambda run: optimize.differential_evolution(
        run.value, box(run), callback=run.step, seed=run.seed
    ),
    "dual_annealing": lambda run: optimize.dual_annealing(
        run.value, box(run), maxiter=30, callback=run.step, seed=run.seed
    ),
    "basinhopping": lambda run: optimize.basinhopping(
        run.value, run.x0, niter=5, callback=run.step, seed=run.seed
    ),
    "shgo": lambda run: optimize.shgo(run.value, box(run), callback=run.step),
    "direct": lambda run: optimize.direct(run.value, box(run), callback=run.step),
    "least_squares": lambda run: optimize.least_squares(
        lambda x: run.gradient(x), run.x0, callback=run.step
    ),
    "fmin": lambda run: optimize.fmin(run.value, run.x0, callback=run.step, disp=False),
}
BOWL = {"formula": "(x1 - 1)^2 + (x2 + 0.5)^2 - 7", "x0": [3, 2], "lower": -4, "upper": 5}


@pytest.mark.parametrize("name", OPTIMISERS)
def test_step_is_a_callback_and_the_result_can_be_returned(name):
    runs = runs_of(OPTIMISERS[name], BOWL, stop={"max_evaluations": 20_000})
    assert set(runs.status) == {"converged"} and (runs.iterations > 0).all()
    np.testing.assert_allclose(runs[["x1", "x2"]], [[1, -0.5]] * 2, atol=0.02)
    for stop in ({"max_evaluations": 3}, {"max_iterations": 1}):
        assert set(runs_of(OPTIMISERS[name], BOWL, stop=stop).status) == {"exhausted"}


def test_an_optimiser_of_one_variable_passes_numbers():
    problem = {"formula": "(x - 2)^2", "x0": [0]}
    stop = {"max_evaluations": 99}
    runs = runs_of(lambda run: optimize.minimize_scalar(run.value), problem, stop=stop)
    assert list(runs.x1) == pytest.approx([2, 2])


@pytest.mark.parametrize("batch", [False, True])
def test_a_masked_entry_is_nan(batch):
    study = {"replications": 2, "solver": {"name": "spsa"}, "stop": {"max_iterations": 3}}
    study["problem"] = {"name": "own", "x0": [-5]}
    problem = monro.Problem(lambda x: np.ma.log(x)[..., 0], batch=batch)
    runs = monro.export(monro.run(study, problems={"own": problem}))
    assert set(runs.status) == {"diverged"}

    def masking(run):
        point = np.ma.masked_less(run.x0, 0)
        run.step(list(point) if batch else point)

    runs = runs_of(monro.Solver(masking, batch=batch), BOWL | {"x0": [1, -1]}, stop=study["stop"])
    assert set(runs.status) == {"diverged"}


@pytest.mark.parametrize("batch", [False, True])
def test_methods_that_rank_survive_a_function_that_returns_nan(batch):
    def barrier(x):
        inside = np.where(x > 0, x, np.nan)
        return np.sum(100 * inside - np.log(inside), axis=-1)

    study = {"replications": 4, "stop": {"max_evaluations": 1500}}
    study["problem"] = {"name": "own", "x0": [0.5, 0.5]}
    study["solver"] = [{"name": name} for name in ("cma_es", "nelder_mead", "es")]
    runs = monro.export(monro.run(study, problems={"own": monro.Problem(barrier, batch=batch)}))
    assert set(runs.status) == {"exhausted"}
    np.testing.assert_allclose(runs.f, 2 * (1 + np.log(100)), rtol=1e-6)
