"""Problems written as Python functions."""

import functools
import hashlib
import math
import traceback
import types
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from monro import _core
from monro._random import Array, Random

Function: TypeAlias = Callable[..., ArrayLike]


@dataclass(frozen=True)
class Problem:
    """Functions of x, an array with one point in each of its rows.

    value(x) gives a number for each row, and gradient(x) an array shaped like x. A simulation has
    sample(x, random) and perhaps sample_gradient(x, random). Each also gets the options as keyword
    arguments. `options` holds their defaults, with None for one that the study must set.

    With batch=False, x is one point, and `random` gives single draws.

    Runs of different revisions are never mixed. The default is a checksum of the functions.
    """

    value: Function | None = None
    gradient: Function | None = None
    _: KW_ONLY
    sample: Function | None = None
    sample_gradient: Function | None = None
    options: Mapping[str, float | None] = field(default_factory=dict)
    x_star: ArrayLike = ()
    revision: str = ""
    batch: bool = True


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
        parts = b"\0".join(_contents(functions, set()))
        self.revision = revision or hashlib.sha256(parts).hexdigest()[:16]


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
        for method in ("value", "gradient", "sample", "sample_gradient"):
            if callable(function := getattr(problem, method)):
                self.methods[method] = function
            elif function is not None:
                raise TypeError(f"{method} of problem {name!r} is not a function: {function!r}")
        super().__init__(name, problem.options, problem.revision, tuple(self.methods.items()))
        self.x_star = np.asarray(problem.x_star, dtype=float).ravel().tolist()

    def evaluate(
        self, method: str, x: Array, options: list[float], streams: _core.Streams
    ) -> Array | str:
        """Gives the text of an error in place of raising it."""
        x = x if self.batch else x[0]
        arguments = (x, Random(streams, self.batch)) if method.startswith("sample") else (x,)
        keywords = dict(zip(self.option_names, options, strict=True))
        wanted = x.shape if method.endswith("gradient") else x.shape[:-1]
        try:
            with np.errstate(all="ignore"):  # a run that overflows is a result
                result = self.methods[method](*arguments, **keywords)
            if result is None:
                return f"{method} returned None"
            values = np.asarray(result, dtype=np.float64, order="C")
        except Exception as error:
            return error_text(error)
        if values.shape == wanted or (not self.batch and values.size == math.prod(wanted) == 1):
            return values
        hint = "; each row of x is one point, unless the Problem has batch=False" * self.batch
        return (
            f"{method} must give shape {wanted} for x of shape {x.shape}, not {values.shape}{hint}"
        )


def _contents(item: object, seen: set[int]) -> Iterator[bytes]:
    """What decides a function's values, as far as can be seen: its code, and the numbers, arrays
    and functions of its own module that it names."""
    if isinstance(item, types.FunctionType):
        if id(item) in seen:
            return
        seen.add(id(item))
        named = [item.__globals__.get(name) for name in _global_names(item.__code__)]
        own = tuple(
            x for x in named if getattr(x, "__module__", item.__module__) == item.__module__
        )
        cells = tuple(map(_cell_value, item.__closure__ or ()))
        keywords = tuple((item.__kwdefaults__ or {}).items())
        yield from _contents((item.__code__, item.__defaults__, keywords, cells, own), seen)
    elif isinstance(item, types.CodeType):
        yield item.co_code
        yield from _contents((item.co_consts, item.co_names), seen)
    elif isinstance(item, functools.partial):
        yield from _contents((item.func, item.args, tuple(item.keywords.items())), seen)
    elif isinstance(item, types.MethodType):
        yield from _contents(item.__func__, seen)
    elif isinstance(item, tuple):
        for part in item:
            yield from _contents(part, seen)
    elif isinstance(item, np.ndarray) and not item.dtype.hasobject:
        yield hashlib.sha256(item.tobytes()).digest()
    elif isinstance(item, int | float | str | np.number):
        yield repr(item).encode()
    elif callable(item) and isinstance(type(item).__call__, types.FunctionType):
        yield from _contents(type(item).__call__, seen)


def _cell_value(cell: types.CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # a variable of the enclosing function that has no value yet
        return None


def _global_names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _global_names(constant)
