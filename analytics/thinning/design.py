"""A component's design data, and what makes it impossible or incomplete."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import model_validator

from analytics.contract import Input, InputError, Problem, number

Shape = Literal["cylinder", "ellipsoidal-head", "hemispherical-head", "torispherical-head", "pipe"]
Wall = Annotated[float, number(gt=0, le=100_000)]
Length = Annotated[float, number(gt=0, le=1_000_000)]
Fraction = Annotated[float, number(ge=0.01, le=1)]

SHAPE_FIELDS: dict[str, tuple[str, ...]] = {
    "cylinder": ("inside_diameter_mm",),
    "ellipsoidal-head": ("inside_diameter_mm", "k_factor"),
    "hemispherical-head": ("inside_diameter_mm",),
    "torispherical-head": ("crown_radius_mm", "knuckle_radius_mm"),
    "pipe": ("outside_diameter_mm",),
}


class Design(Input):
    """Any of it may be missing. Rates need none of it; life and MAOP are null until they have what they need."""

    shape: Shape | None = None
    """Chooses the pressure formula."""
    inside_diameter_mm: Length | None = None
    """For cylinders, and for ellipsoidal and hemispherical heads."""
    outside_diameter_mm: Length | None = None
    """For pipe. A cylinder that gives it uses it in place of the inside one."""
    allowable_stress_mpa: Annotated[float, number(ge=0.1, le=2000)] | None = None
    """S, at the design temperature."""
    joint_efficiency: Fraction | None = None
    """E: the weld joint efficiency, or a pipe's quality factor."""
    design_pressure_mpa: Annotated[float, number(gt=0, le=2000)] | None = None
    """P, internal, gauge."""
    k_factor: Annotated[float, number(ge=0.5, le=10)] | None = None
    """K of an ellipsoidal head: 1 for a 2:1 head. Given `head_depth_mm` too, the larger K counts."""
    head_depth_mm: Length | None = None
    """Inside depth of an ellipsoidal head, without its straight flange."""
    crown_radius_mm: Length | None = None
    """L of a torispherical head, inside."""
    knuckle_radius_mm: Length | None = None
    """r of a torispherical head, inside."""
    y_coefficient: Annotated[float, number(ge=0, le=0.7)] | None = None
    """Y of ASME B31.3. When missing, 0.4."""
    weld_strength_factor: Fraction | None = None
    """W of ASME B31.3. When missing, 1."""
    nominal_thickness_mm: Wall | None = None
    """The wall when new. With a date in service, it is the baseline of a CML that was read once."""
    required_thickness_mm: Wall | None = None
    """The engineer's own required wall. The larger of this and the formula's counts."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if problems := self._impossibilities():
            raise InputError(problems)
        return self

    def _impossibilities(self) -> list[Problem]:
        inside, outside = self.inside_diameter_mm, self.outside_diameter_mm
        crown, knuckle = self.crown_radius_mm, self.knuckle_radius_mm
        found = []
        if inside and outside and outside <= inside:
            found.append(Problem("outside_diameter_mm", "must be greater than the inside diameter"))
        if inside and self.head_depth_mm and not inside / 15 <= self.head_depth_mm <= inside / 2:
            found.append(Problem("head_depth_mm", "must be between a fifteenth and a half of the inside diameter"))
        if crown and knuckle and knuckle > crown:
            found.append(Problem("knuckle_radius_mm", "must not be greater than the crown radius"))
        elif inside and knuckle and knuckle > inside / 2:
            found.append(Problem("knuckle_radius_mm", "must not be greater than half the inside diameter"))
        if inside and crown and crown < inside / 2:
            found.append(Problem("crown_radius_mm", "must be at least half the inside diameter"))
        for field in ("nominal_thickness_mm", "required_thickness_mm"):
            if outside and (getattr(self, field) or 0) >= outside / 2:
                found.append(Problem(field, "must be less than half the outside diameter"))
        if self.design_pressure_mpa and self.design_pressure_mpa >= self._pressure_limit_mpa():
            found.append(Problem("design_pressure_mpa", "is more than any wall can hold at this allowable stress"))
        return found

    def _pressure_limit_mpa(self) -> float:
        """Where the formula's wall becomes infinite, or fills the pipe."""
        if not (self.shape and self.allowable_stress_mpa and self.joint_efficiency):
            return float("inf")
        strength = self.allowable_stress_mpa * self.joint_efficiency
        if self.shape == "pipe":
            return strength * self.pipe_w / (1 - self.pipe_y)
        return strength / (0.6 if self.shape == "cylinder" else 0.1)

    @property
    def pipe_y(self) -> float:
        return 0.4 if self.y_coefficient is None else self.y_coefficient

    @property
    def pipe_w(self) -> float:
        return self.weld_strength_factor or 1.0

    @property
    def k_from_depth(self) -> float | None:
        if not (self.inside_diameter_mm and self.head_depth_mm):
            return None
        return (2 + (self.inside_diameter_mm / (2 * self.head_depth_mm)) ** 2) / 6

    def missing_fields(self) -> list[str]:
        """The fields that MAOP and the formula's required wall still need."""
        dimensions = SHAPE_FIELDS[self.shape] if self.shape else ("shape",)
        needed = (*dimensions, "allowable_stress_mpa", "joint_efficiency", "design_pressure_mpa")
        stand_ins = {
            "k_factor": self.head_depth_mm,
            "inside_diameter_mm": self.outside_diameter_mm if self.shape == "cylinder" else None,
        }
        return [field for field in needed if getattr(self, field) is None and not stand_ins.get(field)]


def design_problems(values: Mapping[str, object]) -> list[Problem]:
    """What is impossible in one component's design data, as (field, message), for a form to show.

    Blank values, and keys that are not design data, are passed over.
    """
    try:
        Design.parse({field: values[field] for field in Design.model_fields if values.get(field) not in (None, "")})
    except InputError as error:
        return error.problems
    return []
