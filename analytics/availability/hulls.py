"""The exact outline of all the (U, λ) that a system can take, where U = λτ, found without visiting every corner.

Both are linear in each input, so they lie within the convex hull of their values at the corners, and a module's
hull follows from those of its inputs. A hull has two sides, each a *chain* from the corner where every input is low
to the one where every input is high. `side` is 1 for the chain of high λ, and -1 for that of low λ.
A chain is an array of states with a row for each cut; short rows repeat their last vertex.
"""

import math
from typing import Any

import numpy as np

from analytics.availability.fuzzy import Box
from analytics.availability.lambda_tau import EPSILON, batches, state
from analytics.availability.modules import Module, Modules

Chain = Any

# Limits on work, for each cut: corners of one module that votes or shares, and pairs of vertices in one AND.
MOST_CORNERS = 3**8
MOST_CORNERS_IN_ALL = 5 * MOST_CORNERS
MOST_PAIRS = 2_000_000
# Vertices that differ by less than this share are one.
_SAME = 1e-13
_NEGLIGIBLE = state(1e-260, 1.0)


class TooManyCorners(Exception):
    """The exact outline would take too long."""


def outline(modules: Modules, box: Box, side: int) -> Chain:
    rate, repair = (box.rate_high, box.repair_low) if side > 0 else (box.rate_low, box.repair_high)
    corners = state(box.rate_low, box.repair_low), state(rate, repair), state(box.rate_high, box.repair_high)
    chains = dict(enumerate(np.stack(corners, axis=-1)))
    visited = 0
    for number, part in enumerate(modules.parts, modules.size):
        inputs = [chains.pop(each) for each in part.inputs]
        if part.logic == "or":
            chains[number] = _sum(inputs, side)
        elif part.logic == "and":
            while len(inputs) > 1:
                inputs = [*inputs[2:], _product(inputs[0], inputs[1], side)]
            chains[number] = inputs[0]
        else:
            count = math.prod(chain.shape[1] for chain in inputs)
            visited += count
            if count > MOST_CORNERS or visited > MOST_CORNERS_IN_ALL:
                raise TooManyCorners
            chains[number] = _every_corner(modules, part, inputs, side)
    return chains.popitem()[1]


def _steepness(edges: Chain, side: int) -> Any:
    """It falls along a chain. NaN for an edge of no length."""
    return side * np.abs(edges.imag / edges.real) / EPSILON


def _sum(chains: list[Chain], side: int) -> Chain:
    """A sum of convex chains has all their edges, in order of slope."""
    edges = np.concatenate([np.diff(chain) for chain in chains], axis=1)
    edges = np.take_along_axis(edges, np.argsort(-_steepness(edges, side), axis=1), axis=1)
    return np.cumsum(np.concatenate([sum(chain[:, :1] for chain in chains), edges], axis=1), axis=1)


def _reach(chain: Chain, side: int) -> tuple[Any, Any]:
    """For each vertex, the range of slopes at which it is the extreme one, less its own repair rate."""
    ends = np.full((len(chain), 1), np.inf)
    # An edge of no length takes the slope of the one before it.
    slopes = np.concatenate([ends, _steepness(np.diff(chain), side), -ends], axis=1)
    slopes = np.fmin.accumulate(slopes, axis=1)
    own = _steepness(chain, side)
    least, most = slopes[:, 1:] - own, slopes[:, :-1] - own
    return np.where(slopes[:, 1:] < slopes[:, :-1], least, np.nan), most


def _product(first: Chain, second: Chain, side: int) -> Chain:
    """Two vertices can make a vertex of the product only if each is the best partner of the other at some slope."""
    pairs = first.shape[1] * second.shape[1]
    if pairs > MOST_PAIRS:
        raise TooManyCorners
    (least, most), (other_least, other_most) = _reach(first, side), _reach(second, side)
    rows, points = [], []
    for run in batches(len(first), pairs):
        meet = (least[run, :, None] <= other_most[run, None]) & (other_least[run, None] <= most[run, :, None])
        meet[:, 0, 0] = meet[:, -1, -1] = True
        row, left, right = np.unravel_index(np.flatnonzero(meet), meet.shape)
        rows.append(row + run.start)
        points.append(first[run][row, left] * second[run][row, right])
    return _hull(_padded(np.concatenate(rows), np.concatenate(points)), side)


def _every_corner(modules: Modules, part: Module, chains: list[Chain], side: int) -> Chain:
    circuit, found = modules.cut_sets_of(part), []
    for run in batches(len(chains[0]), 4 * math.prod(chain.shape[1] for chain in chains)):
        # Each input lies along an axis of its own.
        axes = range(1, len(chains) + 1)
        spread = [np.expand_dims(chain[run], [a for a in axes if a != own]) for own, chain in enumerate(chains, 1)]
        points = circuit.value(spread)
        found.append(_hull(points.reshape(len(points), -1), side))
    width = max(chain.shape[1] for chain in found)
    return np.concatenate([np.pad(chain, [(0, 0), (0, width - chain.shape[1])], mode="edge") for chain in found])


def _hull(points: Any, side: int) -> Chain:
    """One side of the convex hull of each row of points."""
    points = points + _NEGLIGIBLE
    # With its axes exchanged, the lower side is an upper one.
    along, up = (points.real, points.imag) if side > 0 else (points.imag, points.real)
    order = np.argsort(along, axis=1)
    points, along, up = (np.take_along_axis(each, order, axis=1) for each in (points, along, up))
    keep = np.ones(points.shape, bool)
    keep[:, 1:-1] = up[:, 1:-1] > np.maximum.accumulate(up, axis=1)[:, :-2] * (1 + _SAME)
    rows, points, along, up = np.nonzero(keep)[0], points[keep], along[keep], up[keep]
    while True:
        slopes = np.diff(up) / np.diff(along)
        keep = np.ones(len(rows), bool)
        keep[1:-1] = (rows[:-2] != rows[2:]) | ~(slopes[:-1] <= slopes[1:])
        if keep.all():
            return _padded(rows, points)
        rows, points, along, up = rows[keep], points[keep], along[keep], up[keep]


def _padded(rows: Any, points: Any) -> Any:
    counts = np.bincount(rows)
    ends = np.cumsum(counts)[:, None]
    return points[np.minimum(ends - counts[:, None] + np.arange(counts.max()), ends - 1)]
