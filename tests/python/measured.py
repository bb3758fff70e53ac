"""A bowl with known answers, and studies of it with measures."""

import h5py
import numpy as np

# f is below 0, and its gradient in the user's terms is 2 * WEIGHTS * (x - X_STAR).
WEIGHTS, X_STAR, F_STAR = np.array([1.0, 3.0]), np.array([0.5, -1.0]), -7.0
PLAIN = """formula = "(x1 - 0.5)^2 + 3*(x2 + 1)^2 - depth"
parameters = { depth = 7 }
x0 = [3.0, 1.0]
f_star = -7
x_star = [0.5, -1]"""
PROBLEMS = {
    "plain": PLAIN,
    "box": PLAIN + "\nlower = [0.4, -5]\nupper = 4",
    "random start": PLAIN.replace("[3.0, 1.0]", "{ low = [-2, -3], high = 2 }"),
    "maximized and scaled": PLAIN.replace('"(x1', '"-((x1')
    .replace('depth"', 'depth)"')
    .replace("-7", "7")
    + "\nmaximize = true\nscale = [0.7, 1.1]",
}
SOLVERS = """
[[solver]]
name = "sgd"
a = [0.02, 0.2, 2e3]
[[solver]]
name = "sagd"
a = 0.2
averaging = true
[[solver]]
name = "spsa"
a = 0.05
[[solver]]
name = "nelder_mead"
[[solver]]
label = "late"
start = "m = 0"
update = "m = 0.5*m + gradient(x); x = x - 0.05*m; output = x + 0.01*value(x)"
"""
SGD = '[[solver]]\nname = "sgd"\na = [0.02, 0.2]'
FORMULAS = {
    "slope": "norm(true_gradient)",
    "tilt": "true_gradient[2]",
    "best": "running_min(error)",
    "left": "x1 < 0.5",
    "far": "distance + x_star[2]",
    "level": "f - f_star + problem_depth",
    "effort": "evaluations + 1000*k + n",
    "wander": "norm(running_mean(x) - x)",
    "relapse": "running_max(f - running_min(f))",
}
STOP = "max_iterations = 300\nmax_evaluations = 501\ntolerance = 0.05"


def study(problem=PLAIN, solvers=SOLVERS, stop=STOP, record="", measures=FORMULAS, runs=70):
    listed = ", ".join(f'{name} = "{formula}"' for name, formula in measures.items())
    return f"""replications = {runs}
[[problem]]
label = "p"
{problem}
[noise]
sigma = 0.3
{solvers}
[stop]
{stop}
[record]
{f"measures = {{ {listed} }}" if measures else ""}
{record}
"""


def trajectory(*names):
    return f"trajectory = {list(names)}"


def datasets(path):
    """All numbers of the runs, by their paths."""
    found = {}

    def keep(name, item):
        if getattr(item, "ndim", 0) >= 2:
            found[name] = item[()]

    with h5py.File(path) as file:
        file.visititems(keep)
    return found


def assert_same_bits(path, other, names=None):
    first, second = datasets(path), datasets(other)
    assert names is not None or first.keys() == second.keys()
    for name in first if names is None else names(first):
        assert first[name].tobytes() == second[name].tobytes(), name
