"""Campaign offsets: how far a whole campaign can be off, and which ones were."""

from typing import NamedTuple

import numpy as np

from analytics.contract import Floats
from analytics.thinning.residuals import LEAST_INFORMATION, Survey

STANDS_OUT_SD = 4
# A smaller offset is within what calibration usually leaves.
LEAST_NAMED_MM = 0.15
# Among a few readings, chance alone can look like a large offset, so they are weighed against this many that show none.
DOUBT_IN_READINGS = 3


class Offsets(NamedTuple):
    sd_mm: float
    each_mm: Floats
    """For each campaign; positive where it read thick."""
    standing_out: list[int]


def campaign_offsets(survey: Survey, ut_sd_mm: float) -> Offsets:
    named: list[int] = []
    while (campaign := _next_to_stand_out(survey, named, ut_sd_mm)) is not None:
        named.append(campaign)
    sizes_mm, pulls_mm, _ = _without(survey, named)
    each_mm = survey.offsets_mm(pulls_mm)
    each_mm[named] += sizes_mm
    # A spread seen in so few campaigns is too small more often than not.
    allowance = np.sqrt(1 + 1 / max(survey.directions[0].size, 1))
    return Offsets(float(allowance * _spread_mm(survey, survey.pulls_mm, 0, ut_sd_mm)), each_mm, named)


def _without(survey: Survey, named: list[int]) -> tuple[Floats, Floats, Floats]:
    """The named campaigns' offsets against all others, and the pulls and information that they leave."""
    columns = survey.information[:, named]
    inverse = np.linalg.inv(columns[named])
    sizes_mm = inverse @ survey.pulls_mm[named]
    information = np.diag(survey.information - columns @ inverse @ columns.T)
    return sizes_mm, survey.pulls_mm - columns @ sizes_mm, information


def _spread_mm(survey: Survey, pulls_mm: Floats, explained: int, ut_sd_mm: float) -> float:
    """The offsets' standard deviation, beyond what gauge error gives a campaign's mean."""
    strengths, patterns = survey.directions
    left = strengths.size - explained
    if left < 1:
        return 0.0
    squares = float(np.sum((patterns.T @ pulls_mm) ** 2 / strengths))
    return float(np.sqrt(max(squares / left - ut_sd_mm**2, 0) / (strengths.mean() + DOUBT_IN_READINGS)))


def _next_to_stand_out(survey: Survey, named: list[int], ut_sd_mm: float) -> int | None:
    patterns_left = survey.directions[0].size - len(named)
    # Once one is named, a single pattern could be blamed on any of the rest.
    if patterns_left < (2 if named else 1):
        return None
    _, pulls_mm, information = _without(survey, named)
    usable = information > LEAST_INFORMATION
    if not usable.any():
        return None
    # The added one settles a tie for the smallest offset that would do.
    campaign = int(np.argmax(np.where(usable, pulls_mm**2 / (information + 1), -1)))
    size_mm = abs(pulls_mm[campaign]) / information[campaign]
    others_mm = _spread_mm(survey, _without(survey, [*named, campaign])[1], len(named) + 1, ut_sd_mm)
    limit_mm = max(LEAST_NAMED_MM, STANDS_OUT_SD * ut_sd_mm / np.sqrt(information[campaign]), 2 * others_mm)
    return campaign if size_mm > limit_mm else None
