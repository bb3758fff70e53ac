"""Problems written as Python functions."""

import dataclasses
import math
import traceback
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from monro import _core
from monro._checksums import Checksums
from monro._random import Array, Random, floats

Function: TypeAlias = Callable[..., ArrayLike]


@dataclass(frozen=True)
class Problem:
    """Functions of x, an array with one point in each of its rows.

    value(x) gives a number for each row, and gradient(x) an array shaped like x. A simulation has
    sample(x, random) and perhaps sample_gradient(x, random). Each also gets the options as keyword
    arguments. `options` holds their defaults, with None for one that the study must set.

    A root-finding problem has field(x) or sample_field(x, random) in place of a gradient: a vector
    whose mean is to be 0. Unless value or sample is given too, f is the squared norm of that mean.

    With batch=False, x is one point, and `random` gives single draws.

    Runs are never mixed if the functions have changed, as far as their code and their values at a
    few points can tell. Give a `revision`, and change it, where that is not far enough.
    """

    value: Function | None = None
    gradient: Function | None = None
    _: KW_ONLY
    sample: Function | None = None
    sample_gradient: Function | None = None
    options: Mapping[str, float | None] = dataclasses.field(default_factory=dict)
    x_star: ArrayLike = ()
    revision: str = ""
    batch: bool = True
    field: Function | None = None
    sample_field: Function | None = None


Problems: TypeAlias = Mapping[str, Problem | Function] | None


class Code:
    """What the extension reads of a problem or a solver."""

    def __init__(
        self, name: str, options: Mapping[str, float | None], revision: str, functions: object
    ) -> None:
        self.name = name
        self.option_names = list(options)
        self.option_defaults = [
            math.nan if default is None else float(default) for default in options.values()
        ]
        self.revision, self.checksums = revision, None
        if not revision:
            self.checksums = Checksums(functions, [self.option_names, self.option_defaults])
            self.revision = self.checksums.released


def error_text(error: Exception) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if Path(frame.filename).parent != Path(__file__).parent]
    place = f" ({theirs[-1].filename}:{theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"


class Described(Code):
    """A problem as the extension reads and calls it."""

    def __init__(self, name: str, given: Problem | Function) -> None:
        problem = given if isinstance(given, Problem) else Problem(given)
        self.batch = bool(problem.batch)
        self.methods: dict[str, Function] = {}
        for method in ("value", "gradient", "sample", "sample_gradient", "field", "sample_field"):
            if callable(function := getattr(problem, method)):
                self.methods[method] = function
            elif function is not None:
                raise TypeError(f"{method} of problem {name!r} is not a function: {function!r}")
        self.has_field = any(method.endswith("field") for method in self.methods)
        if self.has_field and any(method.endswith("gradient") for method in self.methods):
            raise TypeError(
                f"problem {name!r} has a field and a gradient; solvers measure only one"
            )
        super().__init__(name, problem.options, problem.revision, tuple(self.methods.items()))
        self.x_star = np.asarray(problem.x_star, dtype=float).ravel().tolist()

    def evaluate(
        self, method: str, x: Array, options: list[float], streams: _core.Streams
    ) -> Array | str:
        """Gives the text of an error in place of raising it."""
        x = x if self.batch else x[0]
        arguments = (x, Random(streams, self.batch)) if method.startswith("sample") else (x,)
        keywords = dict(zip(self.option_names, options, strict=True))
        wanted = x.shape if method.endswith(("gradient", "field")) else x.shape[:-1]
        try:
            with np.errstate(all="ignore"):  # a run that overflows is a result
                result = self.methods[method](*arguments, **keywords)
            if result is None:
                return f"{method} returned None"
            values = floats(result)
        except Exception as error:
            return error_text(error)
        if values.shape == wanted or (not self.batch and values.size == math.prod(wanted) == 1):
            return values
        hint = "; each row of x is one point, unless the Problem has batch=False" * self.batch
        return (
            f"{method} must give shape {wanted} for x of shape {x.shape}, not {values.shape}{hint}"
        )
