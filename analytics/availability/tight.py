"""The true range of each index over the inputs' cuts.

The system's λ and U = λτ rise with every input, so failure rate, reliability and availability are extreme where all
inputs are low or all are high. Repair time U/λ and MTBF (1 + U)/λ are monotone in each input, but in a direction
that depends on the others, so their corners must be looked for. Expected failures need not be monotone at all.
"""

from functools import partial
from typing import Any, Literal

import numpy as np

from analytics.availability import hulls, search
from analytics.availability.fuzzy import Box
from analytics.availability.lambda_tau import expected_failures, indices, mtbf, rate_and_repair, state, summed
from analytics.availability.modules import Modules
from analytics.contract import Floats

Accuracy = Literal["exact", "searched", "enclosed"]
MOST_STEPS_SEARCHED = 1500
_ALONG_EDGE = np.linspace(0, 1, 65)


def ends(modules: Modules, box: Box) -> tuple[Any, Any]:
    """The system's state with every input low, and with every input high."""
    return (
        summed(modules.cut_sets, state(box.rate_low, box.repair_low)),
        summed(modules.cut_sets, state(box.rate_high, box.repair_high)),
    )


def index_ranges(modules: Modules, box: Box, time: float) -> tuple[Floats, Floats, Accuracy]:
    """The lowest and highest of each index at each cut, and how they were found."""
    best, worst = ends(modules, box)
    at_ends = [indices(*rate_and_repair(end), time) for end in (best, worst)]
    low, high = np.min(at_ends, axis=0), np.max(at_ends, axis=0)
    # Each index, with the side of the outline on which it is highest.
    sought: list[tuple[search.Index, int]] = [
        (lambda rate, repair: repair, -1),
        (mtbf, -1),
        (partial(expected_failures, time=time), 1),
    ]
    accuracy: Accuracy = "exact"
    try:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            chains = {side: hulls.outline(modules, box, side) for side in (1, -1)}
    except hulls.TooManyCorners:
        accuracy = "searched" if len(modules.cut_sets.steps) <= MOST_STEPS_SEARCHED else "enclosed"
        chains = {1: (best.real + 1j * worst.imag)[:, None], -1: (worst.real + 1j * best.imag)[:, None]}
    for row, (index, side) in enumerate(sought, 1):
        for sign, bound, wider in ((-1, low, np.minimum), (1, high, np.maximum)):
            if accuracy == "searched":
                found = search.extreme(modules.cut_sets, box, index, sign)
            else:
                found = _along(chains[side * sign], index, sign)
            bound[row] = wider(bound[row], found)
    return low, high, accuracy


def _along(chain: Any, index: search.Index, sign: int) -> Floats:
    """The extreme at the chain's vertices, or on an edge beside the best of them."""
    rows = np.arange(len(chain))[:, None]
    at = (sign * index(*rate_and_repair(chain))).argmax(axis=1)[:, None]
    vertex = chain[rows, at]
    before = np.maximum((chain == vertex).argmax(axis=1)[:, None] - 1, 0)
    after = np.minimum(at + (chain == vertex).sum(axis=1)[:, None], chain.shape[1] - 1)
    edges = [vertex * (1 - _ALONG_EDGE) + chain[rows, other] * _ALONG_EDGE for other in (before, after)]
    return sign * (sign * index(*rate_and_repair(np.concatenate(edges, axis=1)))).max(axis=1)
