"""The kind `availability`."""

import numpy as np

from analytics.availability import exact, notices, sensitivity, tight
from analytics.availability.bands import PAPER_SPREADS, Banding, by_index
from analytics.availability.fuzzy import Box, Triangles
from analytics.availability.inputs import RANGES, AvailabilityInput
from analytics.availability.lambda_tau import indices, rate_and_repair, state
from analytics.availability.modules import Modules
from analytics.availability.results import AvailabilityResult, Sensitivity, Values
from analytics.contract import Kind, Progress

MOST_STEPS_BANDED = 30_000
# The system's λ and λτ must lie between this and its inverse.
SMALLEST = 1e-230


def analyse(given: AvailabilityInput, progress: Progress) -> AvailabilityResult:
    progress(0.05, "Building the decision diagram")
    names, modules = given.tree.names, Modules(given.tree)
    chances = np.array([exact.down_chances(given.components[name], given.spread) for name in names])
    solved = exact.solve(modules, names, chances[:, 1].tolist())
    result = AvailabilityResult(
        mission_time_h=given.mission_time_h,
        unit_id=given.unit_id,
        downtime=None,
        crisp=None,
        exact=solved,
        interval=None,
        tight=None,
        ranking=[],
        sensitivity=Sensitivity(swings=sensitivity.exact_swings(solved), component_surfaces=[], mtbf_surfaces=[]),
        what_if=[],
    )
    if spare := [name for name in given.components if name not in solved.importance]:
        result.warnings.append(notices.unused(spare))
    _, appearances = modules.cut_sets.slopes([1] * len(names))
    if idle := [name for name, count in zip(names, appearances, strict=True) if not count]:
        result.warnings.append(notices.irrelevant(idle))
    if untimed := [name for name in names if given.components[name].probability is not None]:
        result.warnings.append(notices.probability_only(untimed))
    else:
        result.downtime = exact.downtime(modules, chances)
        # Interval arithmetic may overflow on a deep tree; the runner reports what has no finite value.
        with np.errstate(all="ignore"):
            _add_lambda_tau(result, given, modules, progress)
    for change in given.what_if:
        progress(0.9, "Trying the changes")
        result.what_if.append(exact.what_if(given, modules, chances, change))
    result.ranking = [name for each in result.sensitivity.swings for name in each.components]
    return result


def _add_lambda_tau(result: AvailabilityResult, given: AvailabilityInput, modules: Modules, progress: Progress) -> None:
    names, time, study = given.tree.names, given.mission_time_h, result.sensitivity
    triangles = Triangles(
        *(np.array([given.components[name].points(field, given.spread) for name in names]).T for field in RANGES)
    )
    if not _in_range(modules, triangles):
        result.warnings.append(notices.OUT_OF_RANGE)
        return
    states = state(triangles.rate[1], triangles.repair[1])
    system = modules.cut_sets.value(states.tolist())
    strained = [name for name, load in zip(names, states.real, strict=True) if load > notices.MOST_LOAD]
    if strained or system.real > notices.MOST_LOAD:
        result.warnings.append(notices.strained(strained or ["the system as a whole"]))
    result.crisp = Values(**by_index(indices(*rate_and_repair(np.complex128(system)), time)))
    study.swings, study.component_surfaces = sensitivity.component_study(given.tree, modules.cut_sets, triangles, time)
    if len(modules.cut_sets.steps) > MOST_STEPS_BANDED:
        result.warnings.append(notices.TOO_LARGE)
        return
    result.interval, result.tight = Banding(given, modules, triangles, result.crisp).both(progress)
    study.mtbf_surfaces = sensitivity.mtbf_study(given, result.crisp, result.interval)
    if result.tight.accuracy != "exact":
        result.warnings.append(notices.BY_ACCURACY[result.tight.accuracy])


def _in_range(modules: Modules, triangles: Triangles) -> bool:
    widest = [each.cut(np.ones(1)) for each in (triangles, triangles.with_spread(max(PAPER_SPREADS)))]
    ends = np.array(tight.ends(modules, Box(*np.concatenate(widest, axis=2))))
    sizes = np.array([ends.real, rate_and_repair(ends)[0]])
    return bool(((sizes > SMALLEST) & (sizes < 1 / SMALLEST)).all())


KIND = Kind(AvailabilityInput, AvailabilityResult, analyse)
