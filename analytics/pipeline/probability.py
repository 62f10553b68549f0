"""The chance that a defect leaks or bursts, by quadrature. Depths are shares of the wall.

Depth at any time is normal. True over predicted failure pressure is lognormal, and so sets a critical depth.
A defect bursts if it reaches that depth before it leaks.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from analytics.contract import Floats
from analytics.pipeline.arrays import Rows
from analytics.pipeline.inputs import Uncertainty
from analytics.pipeline.pressure import Curve

STRIPS = 40
ROWS_AT_ONCE = 256
# Through a thinner ligament than this, a failure is a leak whatever the formula says.
DEEPEST_BURST = 0.95
# Mean and coefficient of variation of true over predicted failure pressure. See docs/pipeline-method.md.
MODEL_ERRORS = {"b31g": (1.57, 0.27), "modified_b31g": (1.29, 0.22), "dnv": (1.05, 0.10)}


@dataclass(frozen=True)
class Flaws(Rows):
    depth: Floats
    depth_sd: Floats
    rate: Floats
    rate_sd: Floats
    # When the depth was measured.
    year: Floats
    # The failure pressure curve, in multiples of MAOP. `bulging` is NaN where only a leak can be assessed.
    intact: Floats
    bulging: Floats
    shape: Floats


def model_for(method: str) -> str:
    """The method whose error against burst tests is known, and which stands for this one."""
    return {"b31g_1991": "b31g", "effective_area": "modified_b31g", "dnv_part_a": "dnv"}.get(method, method)


def log_error(method: str, given: Uncertainty) -> tuple[float, float]:
    """Mean and standard deviation of the logarithm of true over predicted pressure, strength included."""
    bias, cov = MODEL_ERRORS[model_for(method)]
    variance = np.log1p((given.model_cov or cov) ** 2) + np.log1p(given.strength_cov**2)
    return float(np.log((given.model_bias or bias) * given.strength_bias) - variance / 2), float(np.sqrt(variance))


def failed_by(flaws: Flaws, years: Floats, error: tuple[float, float], leak_depth: float) -> tuple[Floats, Floats]:
    """The chances of having leaked and of having burst by each of `years`, a row for each defect."""
    elapsed = years - flaws.year[:, None]
    mean = flaws.depth[:, None] + flaws.rate[:, None] * elapsed
    sd = np.hypot(flaws.depth_sd[:, None], flaws.rate_sd[:, None] * elapsed)
    top = min(leak_depth, DEEPEST_BURST)
    # Outside these depths the defect has certainly passed, or will certainly not reach.
    low = np.clip((mean - 6 * sd).min(axis=1), 0, top)
    high = np.clip((mean + 8 * sd).max(axis=1), low, top)
    edges = low[:, None] + (high - low)[:, None] * np.linspace(0, 1, STRIPS + 1)
    curve = Curve(flaws.intact[:, None], flaws.bulging[:, None], flaws.shape[:, None])
    critical_by = np.nan_to_num(ndtr((-np.log(curve.pressure(edges)) - error[0]) / error[1]))
    middles = (edges[:, 1:] + edges[:, :-1]) / 2
    # A depth known more finely than a strip would cross the strips in jumps.
    blurred = np.maximum(sd, 0.6 * (high - low)[:, None] / STRIPS)
    reached = mean[:, :, None] - middles[:, None, :]
    reached /= blurred[:, :, None]
    ndtr(reached, out=reached)
    burst = critical_by[:, :1] + (reached @ np.diff(critical_by)[:, :, None])[:, :, 0]
    leak = (1 - critical_by[:, -1:]) * ndtr((mean - leak_depth) / sd)
    return np.maximum.accumulate(leak, axis=1), np.maximum.accumulate(burst, axis=1)


def yearly(flaws: Flaws, years: Floats, error: tuple[float, float], leak_depth: float) -> tuple[Any, Any]:
    """The chances of a leak and of a burst between each two of `years`, given no failure before.

    They are in single precision, because a million defects have a score of years each.
    """
    leaks, bursts = np.zeros((2, len(flaws), len(years) - 1), dtype=np.float32)
    for start in range(0, len(flaws), ROWS_AT_ONCE):
        rows = slice(start, start + ROWS_AT_ONCE)
        leak, burst = failed_by(flaws.take(rows), years, error, leak_depth)
        failed = (leak + burst)[:, :-1]
        # One that can hardly have lasted so long fails within the year.
        spent = failed > 1 - 1e-6
        left = np.where(spent, 1, 1 - failed)
        rises = [np.where(spent, part[:, 1:], np.diff(part)) / left for part in (leak, burst)]
        scale = np.maximum(rises[0] + rises[1], 1)
        leaks[rows], bursts[rows] = rises[0] / scale, rises[1] / scale
    return leaks, bursts
