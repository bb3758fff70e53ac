"""Solvers written as Python functions that own their loop."""

import ctypes
import threading
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Protocol, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from monro import _core
from monro._problem import Code, error_text
from monro._random import Array, Random, floats


class _Result(Protocol):
    """As SciPy's OptimizeResult."""

    @property
    def x(self) -> ArrayLike: ...


Point: TypeAlias = ArrayLike | _Result


class Stop(BaseException):
    """The run is over. It is no Exception, so that a library's handlers let it pass."""


class Run:
    """What a solver sees. With batch=True, points have a row for each run, and values an entry."""

    def __init__(self, runs: _core.Runs, streams: _core.Streams, batch: bool) -> None:
        starts, lower, upper, seeds = runs.facts()
        self._runs, self._batch = runs, batch
        self.x0: Array = starts if batch else starts[0]
        self.lower: Array = lower[0]
        self.upper: Array = upper[0]
        self.random = Random(streams, batch)
        self.seed: Any = seeds if batch else int(seeds[0])
        self._shape = self.x0.shape

    @property
    def k(self) -> int:
        """The steps taken so far."""
        return self._runs.k()

    @property
    def evaluations_left(self) -> float:
        """A whole number, or infinity if the study sets no budget."""
        left = self._runs.evaluations_left()
        return left if left >= 0 else float("inf")

    def value(self, x: ArrayLike) -> Any:
        """The noisy f, for one evaluation."""
        f = self._answer(self._runs.value, x)
        return f[:, 0] if self._batch else float(f[0])

    def gradient(self, x: ArrayLike) -> Array:
        """The noisy gradient, for n evaluations."""
        return self._answer(self._runs.gradient, x)

    @overload
    def step(self, x: Point) -> Array: ...
    @overload
    def step(self, x: Point, *state: object, **named: object) -> Array | None: ...
    def step(self, x: Point, *state: object, **named: object) -> Array | None:
        """Records the next iterate, and returns it projected onto the box.

        As a callback it may get an optimiser's state too. It then returns None, since those
        optimisers take anything else for a request to stop.
        """
        projected = self._answer(self._runs.step, x)
        return None if state or named else projected

    def _answer(self, call: Callable[[Array], Array | None], x: Point) -> Array:
        answer = call(self._points(x))
        if answer is None:
            raise Stop
        return answer if self._batch else answer[0]

    def _points(self, x: Point) -> Array:
        given: Any = x
        points = floats(given.x if isinstance(x, dict) else given)
        if points.shape == () and self._shape == (1,):  # from an optimiser of one variable
            return points.reshape(1)
        if points.shape != self._shape:
            raise ValueError(f"x must have the shape of x0, {self._shape}, not {points.shape}")
        return points


@dataclass(frozen=True)
class Solver:
    """function(run, **options) optimises one run, or with batch=True many of one cell at once.

    `options` holds the defaults of numbers that a study can set and sweep, with None for one that
    it must set. `revision` is as for a Problem.
    """

    function: Callable[..., Point | None]
    _: KW_ONLY
    options: Mapping[str, float | None] = field(default_factory=dict)
    batch: bool = False
    revision: str = ""


Solvers: TypeAlias = Mapping[str, Solver | Callable[..., Point | None]] | None


class DescribedSolver(Code):
    """A solver as the extension reads and calls it."""

    def __init__(self, name: str, given: Solver | Callable[..., Point | None]) -> None:
        solver = given if isinstance(given, Solver) else Solver(given)
        if not callable(solver.function):
            raise TypeError(f"solver {name!r} is not a function: {solver.function!r}")
        super().__init__(name, solver.options, solver.revision, (solver.function, solver.batch))
        self.batch = solver.batch
        self._solver = solver
        self._threads: set[int] = set()

    def solve(self, runs: _core.Runs, options: list[float], streams: _core.Streams) -> str | None:
        """Gives the text of an error in place of raising it."""
        keywords = {
            name: int(value) if isinstance(default, int) and value.is_integer() else value
            for (name, default), value in zip(self._solver.options.items(), options, strict=True)
        }
        run = Run(runs, streams, self.batch)
        self._threads.add(threading.get_ident())
        try:
            with np.errstate(all="ignore"):  # a run that overflows is a result
                last = self._solver.function(run, **keywords)
            if last is not None:
                runs.end_at(run._points(last))
        except Stop:
            pass
        except Exception as error:
            return error_text(error)
        finally:
            self._threads.discard(threading.get_ident())
        return None

    def interrupt(self) -> None:
        """Raises Stop in every call, wherever it is: it may never call the run again."""
        for thread in list(self._threads):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread), ctypes.py_object(Stop)
            )
