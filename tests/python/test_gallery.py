"""Each method of examples/methods takes the path of a NumPy loop on the same draws, at its cost."""

import itertools
import re
import shlex
import tomllib
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from conftest import ROOT
from finite_sums import Table
from results import read_group
from scipy.special import ndtri
from test_noise_recipe import RECIPE

GALLERY = ROOT / "examples" / "methods"
VALUE_NOISE, GRADIENT_NOISE, NORMALS, UNIFORMS, VALUE_SAMPLES, GRADIENT_SAMPLES = range(6)
REPLICATION = 2


class Run:
    """The draws of docs/random-numbers.md, and the count of evaluations."""

    def __init__(self, x0, sigma):
        self.x0, self.n, self.sigma = np.array(x0, float), len(x0), sigma
        self.evaluations = 0
        self.streams = [self.stream(purpose) for purpose in range(4)]

    @staticmethod
    def words(count, purpose, substream=0):
        return RECIPE["uniforms"](count, "pcg64", 0, REPLICATION, purpose, 0, substream)

    def stream(self, purpose):
        yield from self.words(1, purpose)
        for power in itertools.count():
            yield from self.words(2 << power, purpose)[1 << power :]

    def normal(self, purpose=NORMALS, count=None):
        return ndtri(np.fromiter(self.streams[purpose], float, count or self.n))

    def signs(self):
        digits = f"{int(next(self.streams[UNIFORMS]) * 2**32):032b}"
        return np.array([1.0 if digit == "1" else -1.0 for digit in digits[: self.n]])

    def sample(self, j, size, purpose=GRADIENT_SAMPLES):
        return ndtri(self.words(size, purpose, j))

    def value(self, true):
        self.evaluations += 1
        return true + self.sigma * self.normal(VALUE_NOISE, 1)[0]

    def gradient(self, true, count=1):
        self.evaluations += count * self.n
        noise = self.normal(GRADIENT_NOISE, count * self.n).reshape(count, self.n)
        return true + self.sigma * noise.mean(axis=0)


# Each loop takes the run and the cell's options, and yields x_1, x_2, ... as they are recorded.


def lion(run, o):
    x, m = run.x0, 0
    while True:
        g = run.gradient(x - np.arange(1, 5))
        c = m + (1 - o.beta1) * (g - m)
        m = m + (1 - o.beta2) * (g - m)
        x = (1 - o.a * o.decay) * x - o.a * np.sign(c)
        yield x


def adam(run, o, penalty, decay):
    x, m, v = run.x0, 0, 0
    for t in itertools.count(1):
        g = run.gradient(o.problem_unit * (x - 1 - run.sample(t - 1, 1))) + penalty * x
        m, v = m + (1 - o.beta1) * (g - m), v + (1 - o.beta2) * (g * g - v)
        m_hat, v_hat = m / (1 - o.beta1**t), v / (1 - o.beta2**t)
        x = (1 - o.a * decay) * x - o.a * m_hat / (np.sqrt(v_hat) + o.eps)
        yield x


def storm(run, o):
    def gradient(x, t):
        z = 1 + 0.5 * run.sample(t, run.n)
        return run.gradient(z * (z * x - 1))

    x = run.x0
    d = gradient(x, 0)
    total = o.w + d @ d
    for t in itertools.count(1):
        eta = o.gain / np.cbrt(total)
        x, before = x - eta * d, x
        g, g_before = gradient(x, t), gradient(before, t)
        d = g + (1 - o.c * eta**2) * (d - (g_before if o.correct else g))
        total += g @ g
        yield x


def schedule_free(run, o):
    x = z = total = run.x0
    for t in itertools.count(2):
        z = z - o.a * run.gradient((z + o.beta * (x - z)) / np.arange(1, 11))
        total = total + z
        x = total / t
        yield x


def dog(run, o):
    x, mean, reach, total = run.x0, run.x0, o.first_move, 0
    for t in itertools.count(1):
        g = run.gradient((x - 10) / np.arange(1, 11))
        reach, total = max(reach, np.linalg.norm(x - run.x0)), total + g @ g
        x = x - reach / np.sqrt(total) * g
        weight = (1 + o.gamma) / (t + o.gamma)
        mean = (1 - weight) * mean + weight * x
        yield mean


def polyak(run, o):
    x = run.x0
    for t in itertools.count():
        *row, z = run.sample(t, run.n + 1, VALUE_SAMPLES)
        residual = row @ (x - 1) - o.problem_blur * z
        g, loss = run.gradient(residual * np.array(row)), run.value(residual**2 / 2)
        x = x - min(loss / (o.c * (g @ g)), o.cap) * g
        yield x


def game(run, o, looks_ahead):
    def field(x):
        return run.gradient(np.array([x[1], -x[0]]))

    x = run.x0
    while True:
        x = x - o.a * field(x - o.a * field(x) if looks_ahead else x)
        yield x


def sgld(run, o):
    x = run.x0
    for t in itertools.count():
        epsilon = o.a * (o.b + t) ** -o.gamma
        score = -run.gradient(np.array([[2, 1], [1, 2]]) @ x)
        x = x + epsilon / 2 * score + np.sqrt(epsilon) * run.normal()
        yield x


def frank_wolfe(run, o):
    x = run.x0
    for t in itertools.count():
        g = run.gradient(x - [0.6, 0.5, 0.2, 0, -0.1], int(1 + o.growth * t))
        x = (t * x + 2 * np.eye(run.n)[g.argmin()]) / (t + 2)
        yield x


def calibrated_spsa(run, o):
    def value(x):
        return run.value(o.problem_steepness * (x @ x))

    def estimate(x, c):
        delta = run.signs()
        return (value(x + c * delta) - value(x - c * delta)) / (2 * c * delta)

    x, pilot = run.x0, range(int(o.pilot))
    c = np.std([value(x) for _ in pilot], ddof=1)
    a = o.move * (o.A + 1) ** o.alpha / np.abs([estimate(x, c) for _ in pilot]).mean()
    for t in itertools.count(1):
        x = x - a / (t + o.A) ** o.alpha * estimate(x, c / t**o.gamma)
        yield x


def on_rows(run, table, x, rows):
    run.evaluations += len(rows) * run.n
    return table.gradient(x, rows)


def svrg(run, o):
    table, x = Table("ridge", 200, 5, 0.01), run.x0
    for t in itertools.count():
        if t % 200 == 0:
            anchor, full = x, on_rows(run, table, x, range(200))
        rows = table.minibatch(REPLICATION, t, 1)
        x = x - o.a * (on_rows(run, table, x, rows) - on_rows(run, table, anchor, rows) + full)
        yield x


def sarah(run, o):
    table, size, numbers = Table("logistic", 200, 5, 0.01), int(o.batch_size), itertools.count()
    x = run.x0
    while True:
        v = on_rows(run, table, x, range(200))
        for _ in range(200 // size - 1):
            x, old = x - o.a * v, x
            yield x
            rows = table.minibatch(REPLICATION, next(numbers), size)
            v = v + on_rows(run, table, x, rows) - on_rows(run, table, old, rows)
        x = x - o.a * v
        yield x


# By file and label.
LOOPS = {
    "adamw": {
        "adamw": lambda run, o: adam(run, o, penalty=0, decay=o.decay),
        "adam_l2": lambda run, o: adam(run, o, penalty=o.decay, decay=0),
    },
    "calibrated_spsa": {"calibrated": calibrated_spsa},
    "dog": {"dog": dog},
    "extragradient": {
        "extragradient": lambda run, o: game(run, o, looks_ahead=True),
        "descent_ascent": lambda run, o: game(run, o, looks_ahead=False),
    },
    "frank_wolfe": {"frank_wolfe": frank_wolfe},
    "lion": {"lion": lion},
    "polyak": {"polyak": polyak},
    "sarah": {"sarah": sarah},
    "schedule_free": {"schedule_free": schedule_free},
    "sgld": {"sgld": sgld},
    "storm": {"storm": storm},
    "svrg": {"svrg": svrg},
}


def test_every_method_of_the_gallery_has_a_loop():
    written = {
        path.stem: {t["label"] for t in tomllib.loads(path.read_text())["solver"] if "update" in t}
        for path in GALLERY.iterdir()
    }
    assert written == {name: set(loops) for name, loops in LOOPS.items()}


@pytest.mark.parametrize("name", LOOPS)
def test_a_method_takes_the_path_of_its_loop(monro, name):
    monro("run", GALLERY / f"{name}.toml", "--quiet", f"--set=replications={REPLICATION + 1}")
    path = monro.folder / f"{name}.h5"
    runs = read_group(path)
    for label, loop in LOOPS[name].items():
        with h5py.File(path) as file:
            (problem,) = file["trajectories"]
        kept = read_group(path, f"trajectories/{problem}/{label}")
        for place, cell in enumerate(kept["cell"]):
            options = {key: column[cell] for key, column in runs.items() if key != "replication"}
            x, spent = kept["x"][place, REPLICATION], kept["evaluations"][place, REPLICATION]
            steps = options["iterations"][REPLICATION]
            assert options["status"][REPLICATION] == 2 and steps >= 200  # exhausted

            run = Run(x[0], options["sigma"])
            states = ((x, run.evaluations) for x in loop(run, SimpleNamespace(**options)))
            points, costs = map(
                np.array, zip((x[0], 0), *itertools.islice(states, steps), strict=True)
            )
            reached = kept["iteration"] <= steps
            rows = kept["iteration"][reached]
            np.testing.assert_array_equal(spent[reached], costs[rows])
            # Up to 5,000 steps, each of which rounds at 1e-16 of an f of up to 10,000.
            close = {"rtol": 1e-9, "atol": 1e-9}
            np.testing.assert_allclose(x[reached], points[rows], **close)
            np.testing.assert_allclose(kept["x_final"][place, REPLICATION], points[-1], **close)


@pytest.mark.parametrize("name", LOOPS)
def test_the_commands_at_the_head_of_a_file_run(monro, name):
    text = (GALLERY / f"{name}.toml").read_text()
    monro.study(text, name)
    run, look = map(shlex.split, re.findall(r"^#   monro (.*)", text, re.MULTILINE))
    monro(*run, "--set=replications=20")
    assert monro(*look).stdout
