"""A user's solver under the noise of docs/noise.md."""

import monro


def sagd(run, tail, autocorrelation, noise_bias):
    x = run.x0
    while True:
        x = run.step(x - tail / (run.k + 1 + autocorrelation + noise_bias) * run.gradient(x))


SOLVERS = {
    "mine": monro.Solver(sagd, options={"tail": 0.01, "autocorrelation": 1, "noise_bias": 2})
}


def test_options_keep_the_names_that_noise_has_come_to_have(study):
    study["solver"] = {"name": "mine", "tail": [0.01, 0.02], "noise_bias": [2, 3]}
    ranked = monro.compare(monro.run(study, "mine.h5", solvers=SOLVERS))
    assert sorted(ranked["rank"]) == [1, 2, 3, 4]


def test_it_measures_what_a_built_in_solver_does(study):
    study["noise"] |= {
        "distribution": ["normal", "stable"],
        "tail": 1.8,
        "autocorrelation": 0.5,
        "gradient": "g + norm(x)*z + bias/(k + 1)",
        "parameters": {"bias": [0.1, 0.2]},
    }
    theirs = monro.run(study | {"solver": {"name": "sagd", "a": 0.01, "A": 3, "alpha": 1}}, "a.h5")
    ours = monro.export(monro.run(study | {"solver": {"name": "mine"}}, "b.h5", solvers=SOLVERS))
    assert ours[["x1", "x2"]].equals(monro.export(theirs)[["x1", "x2"]])
    assert set(ours["noise_noise_bias"]) == {0.1, 0.2}
