"""The draws of a simulation."""

import functools
import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monro import _core

Array: TypeAlias = NDArray[np.float64]

_EXPONENTIAL, _LOGNORMAL, _BERNOULLI, _POISSON = range(4)  # as in <monro/abi.hpp>


def floats(given: ArrayLike) -> Array:
    """With NaN for a masked entry, where np.asarray would give what lies under the mask."""
    if type(given) is not np.ndarray:
        parts = given if isinstance(given, list | tuple) else (given,)
        if any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, parts))):
            filled = [np.ma.asarray(part, dtype=np.float64).filled(np.nan) for part in parts]
            given = filled if parts is given else filled[0]
    return np.asarray(given, dtype=np.float64, order="C")


class Random:
    """The random streams of one call.

    For a batch, a draw has the shape (len(x), *shape), and row i comes from the stream of x[i]. For
    one point it has just `shape`, or is a number. Parameters are broadcast to the draw.
    """

    def __init__(self, streams: _core.Streams, batch: bool = True) -> None:
        self._streams = streams
        self._batch = batch

    def normal(self, *shape: int) -> Any:
        """Standard normal draws."""
        return self._shaped(self._streams.draw(True, math.prod(shape)), shape)

    def uniform(self, *shape: int) -> Any:
        """Uniform draws in (0, 1)."""
        return self._shaped(self._streams.draw(False, math.prod(shape)), shape)

    def exponential(self, mean: ArrayLike = 1, *shape: int) -> Any:
        """Exponential draws with this mean."""
        return self._draw_with(_EXPONENTIAL, mean, 0, shape)

    def lognormal(self, mean: ArrayLike = 1, sd: ArrayLike = 1, *shape: int) -> Any:
        """Lognormal draws. The mean and sd are their own, not their logarithm's."""
        return self._draw_with(_LOGNORMAL, mean, sd, shape)

    def bernoulli(self, p: ArrayLike = 0.5, *shape: int) -> Any:
        """1.0 with probability p, and else 0.0."""
        return self._draw_with(_BERNOULLI, p, 0, shape)

    def poisson(self, mean: ArrayLike = 1, *shape: int) -> Any:
        """Poisson counts with this mean, as floats."""
        return self._draw_with(_POISSON, mean, 0, shape)

    @functools.cached_property
    def seed(self) -> Any:
        """A whole number from 1 to 2**31 - 1 for each point, to seed another generator."""
        draws = self._streams.draw(False, 1)
        return self._shaped(1 + (draws * (2**31 - 1)).astype(np.int64), ())

    def _draw_with(self, law: int, mean: ArrayLike, sd: ArrayLike, shape: tuple[int, ...]) -> Any:
        rows = self._streams.count()
        if not shape:  # as many as the parameters have for each point
            shape = np.broadcast_shapes(np.shape(mean), np.shape(sd))[1 if self._batch else 0 :]
        parameters = np.empty((2, rows, *shape))
        parameters[0], parameters[1] = floats(mean), floats(sd)
        means, sds = parameters.reshape(2, rows, math.prod(shape))
        return self._shaped(self._streams.draw_with(law, means, sds), shape)

    def _shaped(self, draws: NDArray[Any], shape: tuple[int, ...]) -> Any:
        if self._batch:
            return draws.reshape(len(draws), *shape)
        return draws.reshape(shape) if shape else draws.item()
