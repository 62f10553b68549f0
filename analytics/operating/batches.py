"""How far stops count as cycles: monthly ones are free, weekly batches count in full, and none moves the date far."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analytics.operating.cleaning import Series
from analytics.operating.inputs import Variable
from analytics.operating.results import StopCount
from analytics.operating.study import Study
from analytics.operating.weibull import FARTHEST_Y

Indices = dict[Variable, float]

FREE_PER_Y, FULL_PER_Y = 12.0, 52.0
# Two stops in a month's record are not yet a habit.
SHORTEST_RECORD_Y = 0.5
HALVINGS = 40


class Blend(NamedTuple):
    """The steady indices that give the age due, and the two ages that it lies between."""

    indices: Indices
    age_without_y: float | None
    age_with_y: float | None


def stop_count(series: Series, stops: int, lost_y: float = 0.0) -> StopCount:
    per_y = stops / max(float(np.ptp(series.ages_y)) - lost_y, SHORTEST_RECORD_Y)
    weight = round((per_y - FREE_PER_Y) / (FULL_PER_Y - FREE_PER_Y), 9)
    return StopCount(count=stops, per_y=per_y, weight=min(max(weight, 0), 1))


def blend(
    studies: dict[Variable, Study], weight: float, limit_at: Callable[[Indices], float | None], standard_y: float | None
) -> Blend:
    """`limit_at` gives the age at which the hazard reaches its limit; `standard_y` is the age due with no history."""
    without = {variable: each.rainflow_index for variable, each in studies.items()}
    counted = {variable: (each.tally_with_stops, each.law) for variable, each in studies.items()}
    with_stops = without | {variable: tally.cycling_index(law) for variable, (tally, law) in counted.items() if tally}

    def part_way(share: float) -> Indices:
        return {variable: index + share * (with_stops[variable] - index) for variable, index in without.items()}

    def age_at(share: float) -> float:
        age = limit_at(part_way(share))
        return FARTHEST_Y if age is None else age

    ends = np.array([age_at(0), age_at(1)])
    cap = FARTHEST_Y if standard_y is None else standard_y
    due = np.minimum(ends, cap)
    # Where the standard governs both ways, the history's own ages still say what to draw.
    target = float(np.dot(due if ends.min() < cap else ends, [1 - weight, weight]))
    # The age falls, in steps where the record has peaks, from one end to the other. Keep to its early side.
    late, early = (0.0, 1.0) if ends[0] >= ends[1] else (1.0, 0.0)
    for _ in range(HALVINGS):
        middle = (late + early) / 2
        late, early = (middle, early) if age_at(middle) > target else (late, middle)
    share = weight if ends[0] == ends[1] else early
    age_without, age_with = (float(age) if age < FARTHEST_Y else None for age in due)
    return Blend(part_way(share), age_without, age_with)
