"""The paper's two sensitivity studies."""

import math
from collections import defaultdict

import numpy as np

from analytics.availability.circuit import Circuit
from analytics.availability.fuzzy import Triangles
from analytics.availability.inputs import AvailabilityInput
from analytics.availability.lambda_tau import batches, rate_and_repair, state, unavailability
from analytics.availability.results import Bands, ComponentSurface, Exact, MtbfSurface, Swing, Values
from analytics.availability.structure import Tree
from analytics.contract import Floats

SWING = 0.35
GRID = 15
MOST_SURFACES = 3
_FACTORS = np.linspace(1 - SWING, 1 + SWING, GRID)


def _ranked(swings: list[Swing]) -> list[Swing]:
    # Rounded, so that equals keep the order in which they were given.
    return sorted(swings, key=lambda each: -float(f"{each.swing:.8g}"))


def twins(tree: Tree, triangles: Triangles) -> list[list[int]]:
    """The components in sets. Those with the same data that back each other up are one set; any other is alone."""
    parents: dict[int, list[int]] = defaultdict(list)
    for node, gate in tree.gates.items():
        for each in gate.inputs:
            parents[each].append(node)
    sets: dict[object, list[int]] = defaultdict(list)
    for at in range(len(tree.names)):
        redundant = any(not tree.gates[node].is_or for node in parents[at])
        sets[(triangles.rate[1, at], triangles.repair[1, at], *parents[at]) if redundant else at].append(at)
    return list(sets.values())


def component_study(
    tree: Tree, cut_sets: Circuit, triangles: Triangles, time: float
) -> tuple[list[Swing], list[ComponentSurface]]:
    """Garg's table 5, for the whole system's availability. As there, the twins of a redundant set move as one."""
    rates, repairs = triangles.rate[1], triangles.repair[1]
    states = state(rates, repairs)
    system, slopes = cut_sets.slopes(states.tolist())

    def down(moving: list[int], rate_factors: Floats, repair_factors: Floats) -> Floats:
        at = moving[0]
        moved = state(rates[at] * rate_factors, repairs[at] * repair_factors)
        if len(moving) == 1:
            return unavailability(*rate_and_repair(system + slopes[at] * (moved - states[at])), time)
        values, found = states.tolist(), []
        for run in batches(moved.size, len(cut_sets.steps)):
            for each in moving:
                values[each] = moved.ravel()[run]
            found.append(cut_sets.value(values) + 0 * moved.ravel()[run])
        return unavailability(*rate_and_repair(np.concatenate(found).reshape(moved.shape)), time)

    swings, sets = [], {}
    for moving in twins(tree, triangles):
        best, worst = down(moving, _FACTORS[[0, -1]], _FACTORS[[0, -1]])
        names = [tree.names[at] for at in moving]
        swings.append(Swing(components=names, low=1 - worst, high=1 - best, swing=worst - best))
        sets[names[0]] = moving
    swings = _ranked(swings)
    surfaces = [
        ComponentSurface(
            components=each.components,
            failure_rate_per_h=(rates[moving[0]] * _FACTORS).tolist(),
            repair_time_h=(repairs[moving[0]] * _FACTORS).tolist(),
            availability=(1 - down(moving, _FACTORS, _FACTORS[:, None])).tolist(),
        )
        for each in swings[:MOST_SURFACES]
        for moving in [sets[each.components[0]]]
    ]
    return swings, surfaces


def exact_swings(exact: Exact) -> list[Swing]:
    """Where lambda-tau does not apply, each component's chance of being down moves by ±35% instead."""
    swings, up = [], 1 - exact.steady_unavailability
    for name, each in exact.importance.items():
        gain = each.birnbaum * SWING * each.unavailability
        loss = each.birnbaum * min(SWING * each.unavailability, 1 - each.unavailability)
        swings.append(Swing(components=[name], low=up - loss, high=up + gain, swing=gain + loss))
    return _ranked(swings)


def mtbf_study(given: AvailabilityInput, crisp: Values, interval: Bands) -> list[MtbfSurface]:
    """Garg's table 4: MTBF = A·t/ENOF + τ with t = −ln R / λ, over the widest `interval` ranges of τ and ENOF."""
    support, mid = interval.support.model_dump(), crisp.model_dump()
    repairs, failures = (
        np.linspace(support[name][0], support[name][1], GRID) for name in ("repair_time_h", "expected_failures")
    )
    if not np.isfinite([repairs, 1 / failures]).all():
        return []
    low, high = support["failure_rate_per_h"]
    rate = mid["failure_rate_per_h"]
    # Each choice also carries −ln R, which a crisp reliability of almost 0 or 1 would not give back.
    choices = [
        (each.reliability, -math.log(each.reliability), each.failure_rate_per_h, each.availability)
        for each in given.mtbf_surfaces
    ] or [
        (mid["reliability"], rate * given.mission_time_h, each, mid["availability"])
        for each in dict.fromkeys((low, rate, high))
    ]
    surfaces = []
    for reliability, hazard, rate, availability in choices:
        mtbf = availability * hazard / rate / failures[:, None] + repairs
        surfaces.append(
            MtbfSurface(
                reliability=reliability,
                failure_rate_per_h=rate,
                availability=availability,
                repair_time_h=repairs.tolist(),
                expected_failures=failures.tolist(),
                mtbf_h=mtbf.tolist(),
                low_h=mtbf.min(),
                high_h=mtbf.max(),
            )
        )
    return surfaces
