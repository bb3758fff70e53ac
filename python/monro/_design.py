"""The design of one group of a result, as the file has it."""

from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class SampledRange(NamedTuple):
    low: float
    high: float
    log: bool
    whole: bool

    def place_of(self, values: Any) -> Floats:
        """From 0 to 1. A whole number stands for all that would round to it."""
        on_scale = np.log if self.log else np.asarray
        low, high = on_scale([self.low - self.whole / 2, self.high + self.whole / 2])
        return np.asarray((on_scale(np.asarray(values, float)) - low) / (high - low))

    def at(self, places: Any) -> Floats:
        low, high = self.low - self.whole / 2, self.high + self.whole / 2
        return np.asarray(low * (high / low) ** places if self.log else low + places * (high - low))

    def middles(self, values: Any, slices: int) -> Floats:
        """Of the equal slices that the values are in. A few whole numbers stay as they are."""
        if self.whole and self.high - self.low < 2 * slices:
            return np.asarray(values, float)
        place = (np.floor(self.place_of(values) * slices).clip(0, slices - 1) + 0.5) / slices
        return np.round(self.at(place)) if self.whole else self.at(place)


class Design(NamedTuple):
    points: int
    ranges: dict[str, SampledRange]

    @property
    def cells(self) -> int:
        return self.points * (len(self.ranges) + 2)


def design_of(group: h5py.Group) -> Design | None:
    if "design_points" not in group.attrs:
        return None
    text = np.asarray(
        group.attrs["design_ranges"]
    ).item()  # a copy may have bytes, or a list of one
    ranges = {}
    for written in (text.decode() if isinstance(text, bytes) else text).split():
        name, low, high, *marks = written.split(",")
        ranges[name] = SampledRange(float(low), float(high), "log" in marks, "whole" in marks)
    return Design(int(np.asarray(group.attrs["design_points"]).item()), ranges)
