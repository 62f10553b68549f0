"""Steady unavailability with independent repair, and what changes to the system would make of it."""

import itertools
import math

import numpy as np

from analytics.availability.inputs import AvailabilityInput, Component, WhatIf
from analytics.availability.lambda_tau import HOURS_PER_YEAR
from analytics.availability.modules import Modules
from analytics.availability.results import CutSet, Downtime, Exact, Importance, WhatIfOutcome
from analytics.availability.structure import Gate, Tree
from analytics.contract import Floats

MOST_CUT_SETS_LISTED = 200


def down_chances(component: Component, spread: float) -> Floats:
    """The lowest, likeliest and highest share of time for which a component is down."""
    if component.probability is not None:
        return np.full(3, component.probability)
    load = np.multiply(component.points("failure_rate_per_h", spread), component.points("repair_time_h", spread))
    return load / (1 + load)


def solve(modules: Modules, names: list[str], chances: list[float]) -> Exact:
    top, slopes = modules.failure.slopes(chances)
    likeliest = itertools.islice(modules.cut_sets.terms(chances), MOST_CUT_SETS_LISTED)
    return Exact(
        steady_unavailability=top,
        cut_set_count=modules.cut_sets.value([1] * len(names)),
        cut_sets=[
            CutSet(components=[names[at] for at in term], probability=math.prod(chances[at] for at in term))
            for term in likeliest
        ],
        importance={
            name: Importance(
                unavailability=chance,
                birnbaum=max(slope, 0),
                fussell_vesely=min(max(slope, 0) * chance / top, 1) if top else 0,
            )
            for name, chance, slope in zip(names, chances, slopes, strict=True)
        },
    )


def downtime(modules: Modules, chances: Floats) -> Downtime:
    """`chances` has a row of `down_chances` for each component."""
    low, crisp, high = (HOURS_PER_YEAR * modules.failure.value(column) for column in chances.T.tolist())
    return Downtime(low_h=low, crisp_h=crisp, high_h=high)


def what_if(given: AvailabilityInput, modules: Modules, chances: Floats, change: WhatIf) -> WhatIfOutcome:
    """A new rate or repair time keeps the relative width of the old one's triangle."""
    at, component = given.tree.names.index(change.component), given.components[change.component]
    chances = chances.copy()
    if component.failure_rate_per_h and component.repair_time_h:
        rates = np.array(component.points("failure_rate_per_h", given.spread))
        repairs = np.array(component.points("repair_time_h", given.spread))
        load = (change.failure_rate_per_h or rates[1]) * (change.repair_time_h or repairs[1])
        load = load * rates / rates[1] * repairs / repairs[1]
        chances[at] = load / (1 + load)
    if change.spares < 0:
        chances[at] = 1
    elif change.spares:
        modules = Modules(_with_spares(given.tree, at, change.spares))
        chances = np.concatenate([chances, [chances[at]] * change.spares])
    timed = all(given.components[name].probability is None for name in given.tree.names)
    return WhatIfOutcome(
        **change.model_dump(),
        steady_unavailability=modules.failure.value(chances[:, 1].tolist()),
        downtime=downtime(modules, chances) if timed else None,
    )


def _with_spares(tree: Tree, component: int, count: int) -> Tree:
    """In a parallel or voting group the spares join the group. Anywhere else they stand in parallel with the one."""
    size = len(tree.names)
    spares, pair = tuple(range(size, size + count)), size + count
    gates = {}

    def moved(node: int) -> int:
        return node if node < size else node + count + 1

    for node, gate in tree.gates.items():
        if gate.is_or:
            inputs = tuple(pair if each == component else moved(each) for each in gate.inputs)
            gates[moved(node)] = Gate(1, inputs)
        else:
            added = spares if component in gate.inputs else ()
            gates[moved(node)] = Gate(gate.failures + len(added), (*map(moved, gate.inputs), *added))
    top = moved(tree.top) if gates else pair
    if not gates or any(pair in gate.inputs for gate in gates.values()):
        gates = {pair: Gate(count + 1, (component, *spares)), **gates}
    return Tree([*tree.names, *[tree.names[component]] * count], gates, top)
