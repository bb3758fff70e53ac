"""The studies and calls that the tests of `tune` share."""

import io
import tomllib

import pandas as pd

# A step of size a from x = 1 on x^2 / 2 ends at 1 - a - a sigma Z, so the error has a known law.
ONE_STEP = """\
replications = 400
record = { trajectory = [] }
stop = { max_iterations = 1 }
noise = { sigma = 1 }
problem = { formula = "x^2 / 2", x0 = [1], f_star = 0 }

[[solver]]
name = "sa"
step = "constant"
a = { from = 0.01, to = 10, scale = "log" }
"""


SPHERE = """\
replications = 200
record = { trajectory = [] }
stop = { max_iterations = 50 }
noise = { sigma = 1 }
problem = { name = "dejong1", n = 2, x0 = 1 }

[[solver]]
name = "sagd"
a = { from = 1e-3, to = 100, scale = "log" }
A = 5
alpha = 0.602
"""


CHOICES = """\
replications = 50
stop = { max_iterations = 30 }
noise = { sigma = [0.1, 2] }
problem = [{ name = "dejong1" }, { formula = "5 - 20 * x^2", x0 = [1], maximize = true }]

[[solver]]
name = "sa"
step = ["harmonic", "min_max"]
a = { from = 1e-3, to = 10, scale = "log" }
m = { from = 1, to = 40 }
averaging = [false, true]

[[solver]]
name = "spsa"
a = 0.01
"""


def tune(monro, study, *flags):
    done = monro("tune", monro.study(study), "--force", "--format=csv", *flags)
    return pd.read_csv(io.StringIO(done.stdout)), done.stderr


def winners(monro):
    return tomllib.loads((monro.folder / "tuned.toml").read_text())["solver"]
