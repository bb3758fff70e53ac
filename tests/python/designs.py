"""Studies with a design, for the tests of their cells and of their reports."""

RANGES = """name = "mmgd"
a = { from = 1e-3, to = 10, scale = "log" }
A = { from = 0, to = 100 }
m = { from = 1, to = 4 }"""


def design_study(*solvers, points=16, problem='name = "dejong1"', sigma="0.5", replications=4):
    tables = "".join(f"[[solver]]\n{solver}\n" for solver in solvers or [RANGES])
    return f"""
seed = 7
replications = {replications}
[[problem]]
{problem}
[noise]
sigma = {sigma}
{tables}
[design]
points = {points}
[stop]
max_iterations = 30
[record]
points = 6
"""
