"""The wall that a spot must keep: the engineer's own, the pressure formula's or a pipe's structural minimum."""

from typing import Literal, NamedTuple

from analytics.thinning.design import Design
from analytics.thinning.inputs import CmlOverride, Component
from analytics.thinning.pressure import formula_wall_mm

# (Outside diameter up to, wall) in mm: API 574 (2009), table 6, for carbon and low-alloy steel up to 205 °C.
STRUCTURAL_MINIMA = ((60.3, 1.8), (88.9, 2.0), (114.3, 2.3), (457.2, 2.8), (float("inf"), 3.1))
# NPS 2 is 60.325 mm when converted from inches.
ROUNDING_MM = 0.1

Basis = Literal["own", "assessment", "formula", "structural"]


class Required(NamedTuple):
    mm: float | None
    basis: Basis | None = None
    overruled: bool = False
    """The engineer's own wall is clearly less than the formula's, which took its place."""
    complete: bool = True
    """False when missing design data could make it larger."""


def structural_minimum_mm(design: Design) -> float | None:
    """For pipe of a known size. A size between those of the table takes the larger wall."""
    if design.shape != "pipe" or not design.outside_diameter_mm:
        return None
    return next(wall for largest, wall in STRUCTURAL_MINIMA if design.outside_diameter_mm <= largest + ROUNDING_MM)


def required_wall(component: Component, override: CmlOverride | None = None) -> Required:
    formula_mm = formula_wall_mm(component)
    owner = override if override and override.required_thickness_mm else component
    own_mm = owner.required_thickness_mm
    if own_mm and owner.required_by_assessment:
        return Required(own_mm, "assessment")
    if own_mm and formula_mm and own_mm < formula_mm:
        return Required(formula_mm, "formula", overruled=own_mm < 0.995 * formula_mm)
    if own_mm:
        # An own wall may stand alone, but half a pressure calculation leaves it unchecked.
        begun = component.design_pressure_mpa or component.allowable_stress_mpa
        return Required(own_mm, "own", complete=bool(formula_mm or not begun))
    structural_mm = structural_minimum_mm(component)
    if structural_mm and structural_mm > (formula_mm or 0):
        return Required(structural_mm, "structural", complete=formula_mm is not None)
    return Required(formula_mm, "formula") if formula_mm else Required(None, complete=False)
