"""API 581's Weibull parameters for relief devices, its adjustment factors and its update after a bench test."""

import math
from typing import Literal

DeviceType = Literal["conventional", "balanced-bellows", "pilot-operated"]
Service = Literal["mild", "moderate", "severe"]
Failure = Literal["leak", "fail-to-open"]
Effectiveness = Literal["fairly", "usually", "highly"]

SHAPES: dict[Failure, float] = {"leak": 1.6, "fail-to-open": 1.8}
_SCALES_Y = {
    "conventional": {"fail-to-open": (50.5, 23.9, 17.6), "leak": (17.5, 15.5, 13.1)},
    "balanced-bellows": {"fail-to-open": (50.5, 23.9, 17.6), "leak": (16.0, 14.0, 11.5)},
    "pilot-operated": {"fail-to-open": (33.7, 8.0, 3.5), "leak": (17.5, 15.5, 13.1)},
}
# On a pass, and on a fail.
_CONFIDENCE = {"fairly": (0.5, 0.7), "usually": (0.7, 0.95), "highly": (0.9, 0.95)}
WARM_K, HOT_K = (200 + 459.67) / 1.8, (500 + 459.67) / 1.8
NEAR_SET_RATIO, NEAR_SET_FACTOR = 0.9, 0.5
# Each condition's factor on the scale, and the failures that it bears on.
CONDITIONS: dict[str, tuple[float, tuple[Failure, ...]]] = {
    "frequent_lifts": (0.5, ("leak", "fail-to-open")),
    "chatter": (0.5, ("leak", "fail-to-open")),
    "vibration": (0.8, ("leak",)),
    "cyclic_service": (0.8, ("leak",)),
}
# Unbounded, a pass at five times the scale would give an endless life.
MOST_PASS_WEIGHT = 0.5


def default_scale_y(device: DeviceType, service: Service, failure: Failure) -> float:
    return _SCALES_Y[device][failure][("mild", "moderate", "severe").index(service)]


def temperature_factor(temperature_k: float) -> float:
    """The factor on the scale for leaks: 0.8 from 200 to 500 °F, and 0.6 above."""
    return 0.6 if temperature_k > HOT_K + 1e-6 else 0.8 if temperature_k >= WARM_K - 1e-6 else 1.0


def updated_scale_y(scale_y: float, shape: float, age_y: float, passed: bool, effectiveness: Effectiveness) -> float:
    """The scale after a bench test at `age_y` since overhaul. A pass never lowers it, and a fail never raises it."""
    on_pass, on_fail = _CONFIDENCE[effectiveness]
    prior = -math.expm1(-((age_y / scale_y) ** shape))
    missed = (1 - on_pass) * (1 - prior)
    if passed:
        weighted = prior + min(0.2 * age_y / scale_y, MOST_PASS_WEIGHT) * (missed - prior)
    else:
        weighted = on_fail * prior + missed
        if effectiveness == "fairly":
            weighted = (weighted + prior) / 2
    if age_y <= 0 or weighted <= 0:
        return scale_y
    updated = age_y / (-math.log1p(-weighted)) ** (1 / shape)
    return max(updated, scale_y) if passed else min(updated, scale_y)
