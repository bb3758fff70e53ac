"""Times each kind of noise beside plain normal noise, at n = 10 on a grid of 64 cells.

The figures are those of bench/equations.py: processor time on one thread, in ns for a run and
iteration, and the median of the rounds' ratios.
"""

from dataclasses import replace

from equations import CLIPPED, Study, built_in, time_rows

MATRIX = [[round(1 / (1 + abs(i - j)), 3) for j in range(10)] for i in range(10)]
NOISES = {
    "g + z": "gradient = 'g + z'",
    "bias and growth": "gradient = 'g + (1 + norm(x))*z + bias'\nparameters.bias = 0.01",
    "relative, fading": "gradient = 'g*(1 + z/sqrt(k + 1))'",
    "a full matrix": f"gradient = 'g + dot(C, z)'\nconstants.C = {MATRIX}",
    "autocorrelation": "autocorrelation = 0.9",
    "stable": "distribution = 'stable'\ntail = 1.9",
    "t": "distribution = 't'\ndf = 4",
}


def beside_plain(plain: Study, noise: str) -> tuple[Study, Study]:
    return replace(plain, noise=f"{plain.noise}\n{NOISES[noise]}"), plain


def rows() -> dict[str, tuple[Study, Study]]:
    found = {f"{name}, sagd": beside_plain(Study(), name) for name in NOISES}
    others = {
        "mmgd": Study(built_in("mmgd")),
        "clipped": Study(CLIPPED),
        "100 replications": Study(replications=100),
    }
    for label, plain in others.items():
        for name in ("bias and growth", "stable"):
            found[f"{name}, {label}"] = beside_plain(plain, name)
    alone = Study("name = 'sagd'\na = 1e-4", replications=4096)
    found["stable, not shared"] = beside_plain(alone, "stable")
    return found


if __name__ == "__main__":
    time_rows(rows(), __doc__)
