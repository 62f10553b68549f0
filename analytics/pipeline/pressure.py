"""Failure and safe pressure of metal loss, on arrays. Lengths are in mm, pressures in MPa, depth is a share of wall.

Every method has the form P (1 - a)/(1 - a/M), with `a` linear in depth. A `Curve` holds that form, so that one
piece of code gives the pressure at a depth and the depth at a pressure.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.contract import Floats

FLOW_MARGIN_MPA = 68.95
DNV_MODEL_FACTOR = 0.9
DNV_WIDEST_SD = 0.16
DEPTH_LIMITS = {
    "b31g": 0.8,
    "b31g_1991": 0.8,
    "modified_b31g": 0.8,
    "effective_area": 0.8,
    "dnv": 0.85,
    "dnv_part_a": 0.85,
}
SAFETY_CLASSES = ("low", "medium", "high")
# A depth of exactly 80% may come out a hair over after a change of unit.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Pipes:
    """The pipe at each defect: numbers, or arrays of one length."""

    diameter_mm: Any
    wall_mm: Any
    smys_mpa: Any
    uts_mpa: Any = np.nan
    design_factor: Any = 0.72

    def slenderness(self, length_mm: Any) -> Any:
        """z = L²/(Dt)."""
        return np.square(length_mm) / (self.diameter_mm * self.wall_mm)

    def barlow(self, stress_mpa: Any) -> Any:
        return 2 * self.wall_mm * stress_mpa / self.diameter_mm


@dataclass(frozen=True)
class Curve:
    """Pressure against depth, where the share of area lost is `shape` × depth + `offset`."""

    intact_mpa: Any
    bulging: Any
    shape: Any = 1.0
    offset: Any = 0.0
    cap_mpa: Any = np.inf

    def pressure(self, depth: Any) -> Floats:
        """Takes no notice of the method's depth limit."""
        lost = np.minimum(self.shape * depth + self.offset, 1)
        return np.minimum(self.intact_mpa * (1 - lost) / np.maximum(1 - lost / self.bulging, 1e-12), self.cap_mpa)

    def depth_at(self, pressure_mpa: Any) -> Floats:
        """The depth at which the pressure falls to this; 0 if even sound pipe is weaker."""
        ratio = np.minimum(pressure_mpa / self.intact_mpa, 1)
        lost = (1 - ratio) / np.maximum(1 - ratio / self.bulging, 1e-12)
        depth = np.maximum((lost - self.offset) / self.shape, 0)
        return depth * (pressure_mpa <= self.cap_mpa)

    def times(self, factor: Any) -> "Curve":
        return Curve(self.intact_mpa * factor, self.bulging, self.shape, self.offset, self.cap_mpa * factor)


def _parabola_or_rectangle(short: Any, bulging: Any, intact_mpa: Any, cap_mpa: Any = np.inf) -> Curve:
    # Multiplying by infinity, and not choosing it, keeps an unknown length unknown.
    return Curve(intact_mpa, bulging * np.where(short, 1, np.inf), np.where(short, 2 / 3, 1), 0.0, cap_mpa)


def b31g(pipe: Pipes, length_mm: Any) -> Curve:
    """Failure pressure by the original method of ASME B31G, as its 2009 and later editions write it."""
    z = pipe.slenderness(length_mm)
    return _parabola_or_rectangle(z <= 20, np.sqrt(1 + 0.8 * z), pipe.barlow(1.1 * pipe.smys_mpa))


def b31g_1991(pipe: Pipes, length_mm: Any) -> Curve:
    """Safe pressure by ASME B31G-1991, which never exceeds the design pressure."""
    a = 0.893 * np.sqrt(pipe.slenderness(length_mm))
    design = pipe.barlow(pipe.smys_mpa) * pipe.design_factor
    return _parabola_or_rectangle(a <= 4, np.sqrt(1 + a * a), 1.1 * design, design)


def folias(z: Any) -> Floats:
    short = np.minimum(z, 50)
    return np.where(z <= 50, np.sqrt(1 + 0.6275 * short - 0.003375 * short**2), 0.032 * z + 3.3)


def modified_b31g(pipe: Pipes, length_mm: Any) -> Curve:
    """Failure pressure by the 0.85 dL method of Kiefner and Vieth (1989)."""
    return Curve(pipe.barlow(pipe.smys_mpa + FLOW_MARGIN_MPA), folias(pipe.slenderness(length_mm)), 0.85)


def dnv(pipe: Pipes, length_mm: Any) -> Curve:
    """Failure pressure by DNV-RP-F101 part B, for a single defect under internal pressure."""
    intact = 2 * pipe.wall_mm * pipe.uts_mpa / (pipe.diameter_mm - pipe.wall_mm)
    return Curve(intact, np.sqrt(1 + 0.31 * pipe.slenderness(length_mm)))


def dnv_part_a(pipe: Pipes, length_mm: Any, depth_sd: Any, safety_class: Any) -> Curve:
    """Safe pressure by DNV-RP-F101 part A, for relative sizing. `safety_class` indexes `SAFETY_CLASSES`.

    The factors are published up to a `depth_sd` of 0.16, and are held at that beyond it.
    """
    s = np.minimum(depth_sd, DNV_WIDEST_SD)
    fractile = np.where(s <= 0.04, 0, -1.33 + 37.5 * s - 104.2 * s**2)
    low = np.where(s < 0.04, 1 + 4 * s, np.where(s < 0.08, 1 + 5.5 * s - 37.5 * s**2, 1.2))
    on_depth = np.choose(safety_class, [low, 1 + 4.6 * s - 13.9 * s**2, 1 + 4.3 * s - 4.1 * s**2])
    bare = dnv(pipe, length_mm).times(np.choose(safety_class, [0.9, 0.85, 0.8]))
    return Curve(bare.intact_mpa, bare.bulging, on_depth, on_depth * fractile * depth_sd)


def effective_area(pipe: Pipes, profile_mm: Any, deepened: float = 0.0) -> Curve:
    """The weakest stretch of one profile of [position, depth] pairs, by trapezoids (Kiefner and Vieth 1989).

    The curve's depth is growth beyond the profile, and the stretch is the weakest after growth of `deepened`.
    """
    position, depth = np.asarray(profile_mm, dtype=float).T
    area = np.concatenate([[0], np.cumsum(np.diff(position) * (depth[1:] + depth[:-1]) / 2)])
    start, end = np.triu_indices(len(position), 1)
    length = position[end] - position[start]
    lost = (area[end] - area[start]) / (length * pipe.wall_mm)
    every = modified_b31g(pipe, length)
    weakest = np.argmin(Curve(every.intact_mpa, every.bulging, 1.0, lost).pressure(deepened))
    return Curve(every.intact_mpa, every.bulging[weakest], 1.0, lost[weakest])


def growing_profile(pipe: Pipes, profile_mm: Any, depth: float) -> Curve:
    """Effective area for a profile that deepens evenly from a greatest depth of `depth`.

    Exact now and at the depth limit, whose weakest stretches may differ.
    """
    room = max(DEPTH_LIMITS["effective_area"] - depth, 0.01)
    now, last = effective_area(pipe, profile_mm), effective_area(pipe, profile_mm, room)
    lost_now = Curve(last.intact_mpa, last.bulging).depth_at(now.pressure(0.0))
    shape = max((last.offset + room - lost_now) / room, 0.01)
    return Curve(last.intact_mpa, last.bulging, shape, lost_now - shape * depth)


def curves(method: str, pipe: Pipes, length_mm: Any, depth_sd: Any = 0.0, safety_class: Any = 1) -> tuple[Curve, Curve]:
    """Failure and safe pressure. With no profile, `effective_area` is modified B31G."""
    if method in ("dnv", "dnv_part_a"):
        failure = dnv(pipe, length_mm)
        if method == "dnv_part_a":
            return failure, dnv_part_a(pipe, length_mm, depth_sd, safety_class)
        return failure, failure.times(DNV_MODEL_FACTOR * pipe.design_factor)
    if method == "b31g_1991":
        return b31g(pipe, length_mm), b31g_1991(pipe, length_mm)
    failure = (b31g if method == "b31g" else modified_b31g)(pipe, length_mm)
    return failure, failure.times(pipe.design_factor)


def too_deep(method: str, depth: Any) -> Any:
    return depth > DEPTH_LIMITS[method] + ROUNDING


def within_limit(method: str, curve: Curve, depth: Any) -> Floats:
    """The pressure, or NaN past the method's depth limit."""
    return np.where(too_deep(method, depth), np.nan, curve.pressure(depth))


def failure_pressure(method: str, pipe: Pipes, depth: Any, length_mm: Any) -> Floats:
    """NaN past the method's depth limit, and where a size is NaN."""
    return within_limit(method, curves(method, pipe, length_mm)[0], depth)


def repair_factor(maop_mpa: Any, safe_mpa: Any) -> Floats:
    """ERF. Infinite where the safe pressure is zero."""
    with np.errstate(divide="ignore"):
        return np.divide(maop_mpa, safe_mpa)
