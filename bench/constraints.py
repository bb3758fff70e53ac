"""Times fields and projections, each beside the same study with a gradient and no constraint.

The figures are as in equations.py.
"""

from dataclasses import replace

from equations import CLIPPED, Study, built_in, time_rows

ROSENBROCK_SLOPE = (
    "field = 'vector(i, 1, n, if(mod(i, 2), -400*x[i]*(x[i+1] - x[i]^2) - 2*(1 - x[i]),"
    " 200*(x[i] - x[i-1]^2)))'"
)
# Each holds the runs on its boundary.
PROJECTIONS = {
    "ball": "ball(x, 1)",
    "simplex": "simplex(x, 1)",
    "half-space": "x - max(0, sum(x) - 1)/n",
    "lasso": "soft_threshold(x, step_size)",
}


def rows() -> dict[str, tuple[Study, Study]]:
    found = {}
    solvers = {"sagd": built_in("sagd"), "mmgd": built_in("mmgd"), "clipped": CLIPPED}
    for solver, table in solvers.items():
        for n in (10, 2, 100) if solver == "sagd" else (10,):
            plain = Study(table, n)
            if solver != "mmgd":
                found[f"field, {solver}, n = {n}"] = replace(plain, problem=ROSENBROCK_SLOPE), plain
            for name, text in PROJECTIONS.items():
                if (name, solver) != ("lasso", "clipped"):
                    kept = replace(plain, problem=f"{plain.problem}\nprojection = '{text}'")
                    found[f"{name}, {solver}, n = {n}"] = kept, plain
    return found


if __name__ == "__main__":
    time_rows(rows(), __doc__)
