"""Triangular fuzzy numbers, their cuts, and the centroid."""

import math
from typing import NamedTuple

import numpy as np

from analytics.contract import Floats


class Box(NamedTuple):
    """The range of each input: a row for each component, and a column for each cut."""

    rate_low: Floats
    rate_high: Floats
    repair_low: Floats
    repair_high: Floats

    def columns(self, chosen: slice) -> "Box":
        return Box(*(side[:, chosen] for side in self))


class Triangles(NamedTuple):
    """Each field has three rows (lowest, likeliest, highest), and a column for each component."""

    rate: Floats
    repair: Floats

    def with_spread(self, spread: float) -> "Triangles":
        return Triangles(*(np.outer([1 - spread, 1, 1 + spread], points[1]) for points in self))

    def cut(self, widths: Floats) -> Box:
        """A width is 1 − α/h: 1 at the foot of the triangles, and 0 at their peak."""
        return Box(*(np.outer(each[end], widths) + np.outer(each[1], 1 - widths) for each in self for end in (0, 2)))


def levels(height: float, step: float) -> Floats:
    """The levels α from 0 to `height`, both included."""
    return np.append(step * np.arange(max(1, math.ceil(height / step - 1e-9))), height)


def centroid(alpha: Floats, low: Floats, high: Floats) -> Floats:
    """The centre of the polygon through the cuts, which lie along the last axis and end at the peak."""
    peak = low[..., -1:]
    scale = np.maximum(high[..., :1] - low[..., :1], np.finfo(float).tiny)

    def integrals(side: Floats) -> Floats:
        # Measured from the peak, since an availability differs from 1 only in its last digits.
        offset = (side - peak) / scale
        below, above = offset[..., :-1], offset[..., 1:]
        return np.array([(below + above) / 2, (below**2 + below * above + above**2) / 6]) @ np.diff(alpha)

    area, moment = integrals(high) - integrals(low)
    return peak[..., 0] + scale[..., 0] * moment / np.where(area > 0, area, 1)
