"""Allowable pressure and required wall under internal pressure: ASME VIII-1 (UG-27, UG-32, appendix 1-4) and B31.3.

Every shape's formula is P = strength · t / (span + growth · t). Lengths are in mm and pressures in MPa.
"""

from dataclasses import dataclass
from math import inf, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analytics.contract import Floats
from analytics.thinning.design import Design


@dataclass(frozen=True)
class Formula:
    strength_mpa: float
    span_mm: float
    growth: float
    thickest_valid_mm: float = inf
    highest_valid_mpa: float = inf
    solid_mm: float = inf
    """The wall that would fill a pipe."""

    def maop_mpa(self, wall_mm: ArrayLike) -> Floats:
        wall = np.clip(wall_mm, 0, self.solid_mm)
        return self.strength_mpa * wall / (self.span_mm + self.growth * wall)

    def required_mm(self, pressure_mpa: float) -> float:
        return pressure_mpa * self.span_mm / (self.strength_mpa - self.growth * pressure_mpa)

    def covers(self, wall_mm: float, pressure_mpa: float) -> bool:
        return wall_mm <= self.thickest_valid_mm and pressure_mpa <= self.highest_valid_mpa


def cylinder(inside_radius_mm: float, stress_mpa: float, efficiency: float) -> Formula:
    """Hoop stress. Valid for t ≤ R/2 and P ≤ 0.385SE."""
    strength = stress_mpa * efficiency
    return Formula(strength, inside_radius_mm, 0.6, inside_radius_mm / 2, 0.385 * strength)


def cylinder_by_outside(outside_radius_mm: float, stress_mpa: float, efficiency: float) -> Formula:
    """Appendix 1-1: the same hoop stress, with a bore that widens as the wall thins."""
    strength = stress_mpa * efficiency
    return Formula(strength, outside_radius_mm, -0.4, outside_radius_mm / 3, 0.385 * strength, outside_radius_mm)


def ellipsoidal_head(inside_diameter_mm: float, k_factor: float, stress_mpa: float, efficiency: float) -> Formula:
    return Formula(2 * stress_mpa * efficiency, k_factor * inside_diameter_mm, 0.2)


def hemispherical_head(inside_radius_mm: float, stress_mpa: float, efficiency: float) -> Formula:
    """Valid for t ≤ 0.356R."""
    return Formula(2 * stress_mpa * efficiency, inside_radius_mm, 0.2, 0.356 * inside_radius_mm)


def torispherical_head(crown_mm: float, knuckle_mm: float, stress_mpa: float, efficiency: float) -> Formula:
    return Formula(2 * stress_mpa * efficiency, crown_mm * (3 + sqrt(crown_mm / knuckle_mm)) / 4, 0.2)


def pipe(outside_diameter_mm: float, stress_mpa: float, efficiency: float, w: float = 1, y: float = 0.4) -> Formula:
    """B31.3 straight pipe. Valid for t < D/6."""
    thickest = float(np.nextafter(outside_diameter_mm / 6, 0))
    return Formula(2 * stress_mpa * efficiency * w, outside_diameter_mm, -2 * y, thickest, inf, outside_diameter_mm / 2)


def formula_for(design: Design) -> Formula | None:
    """None while the design lacks anything but its pressure."""
    if set(design.missing_fields()) - {"design_pressure_mpa"}:
        return None
    known: Any = design  # What the shape needs is no longer optional.
    material = known.allowable_stress_mpa, known.joint_efficiency
    match design.shape:
        case "cylinder" if design.outside_diameter_mm:
            return cylinder_by_outside(known.outside_diameter_mm / 2, *material)
        case "cylinder":
            return cylinder(known.inside_diameter_mm / 2, *material)
        case "hemispherical-head":
            return hemispherical_head(known.inside_diameter_mm / 2, *material)
        case "torispherical-head":
            return torispherical_head(known.crown_radius_mm, known.knuckle_radius_mm, *material)
        case "ellipsoidal-head":
            k_factor = max(design.k_factor or 0, design.k_from_depth or 0)
            return ellipsoidal_head(known.inside_diameter_mm, k_factor, *material)
    return pipe(known.outside_diameter_mm, *material, design.pipe_w, design.pipe_y)


def formula_wall_mm(design: Design) -> float | None:
    """The wall that the design pressure needs."""
    formula = formula_for(design)
    return formula.required_mm(design.design_pressure_mpa) if formula and design.design_pressure_mpa else None
