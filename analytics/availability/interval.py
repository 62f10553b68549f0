"""The paper's bands: interval arithmetic, gate by gate. They hold the true range, and are wider than it."""

import itertools

import numpy as np

from analytics.availability.circuit import Circuit
from analytics.availability.fuzzy import Box
from analytics.availability.lambda_tau import indices, rate_and_repair, state, summed
from analytics.availability.structure import Tree
from analytics.contract import Floats

# Past this many components in all the cut sets together, they are summed without being listed.
MOST_LISTED = 50_000


def system_box(tree: Tree, cut_sets: Circuit, box: Box) -> Box:
    """The range of the system's λ and τ at each cut. With voting or repeats, it is the OR over minimal cut sets."""
    stacked = np.array(box)
    if tree.is_series_parallel:
        found = list(stacked.swapaxes(0, 1))
        for gate in tree.gates.values():
            found.append((_either if gate.is_or else _all)(np.stack([found[node] for node in gate.inputs], axis=1)))
        return Box(*found[tree.top])
    ones = [1] * cut_sets.size
    count, slopes = cut_sets.slopes(ones)
    if count > 1 and (sum(slopes) > MOST_LISTED or count > MOST_LISTED / 10):
        return _unlisted(cut_sets, box)
    terms = [_all(stacked[:, term]) for term in itertools.islice(cut_sets.terms(ones), count)]
    return Box(*(_either(np.stack(terms, axis=1)) if count > 1 else terms[0]))


def index_ranges(system: Box, time: float) -> tuple[Floats, Floats]:
    """The lowest and highest of each index at the four corners of the system's box."""
    corners = [indices(rate, repair, time) for rate in system[:2] for repair in system[2:]]
    return np.min(corners, axis=0), np.max(corners, axis=0)


def _either(inputs: Floats) -> Floats:
    rates, repairs = inputs[:2], inputs[2:]
    total = rates.sum(axis=1)
    return np.concatenate([total, (rates * repairs).sum(axis=1) / total[::-1]])


def _all(inputs: Floats) -> Floats:
    rates, repairs = inputs[:2], inputs[2:]
    # The paper multiplies by the product of the τ; here it is divided out, so that a wide gate does not underflow.
    inverse = (1 / repairs).sum(axis=1)
    rate = np.maximum((rates * repairs).prod(axis=1) * inverse, np.finfo(float).tiny)
    return np.concatenate([rate, (repairs / repairs[::-1]).prod(axis=1) / inverse[::-1]])


def _unlisted(cut_sets: Circuit, box: Box) -> Box:
    """The same OR when all repair times have one spread; a little wider than it when they do not."""
    low, _ = rate_and_repair(summed(cut_sets, state(box.rate_low, box.repair_low)))
    high, _ = rate_and_repair(summed(cut_sets, state(box.rate_high, box.repair_high)))
    ratio = box.repair_high / box.repair_low
    least = ratio.min(axis=0)
    shortest = summed(cut_sets, box.rate_low * box.repair_low / ratio) * least / high
    return Box(low, high, shortest, summed(cut_sets, box.rate_high * box.repair_high * ratio) / least / low)
