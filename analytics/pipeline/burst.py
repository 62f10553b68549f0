"""The `burst` analysis: failure pressure, safe pressure and ERF of single defects, by every method."""

from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from analytics.contract import Floats, Input, Kind, Notice, Problem, Progress, Result, Section, number
from analytics.pipeline import pressure
from analytics.pipeline.arrays import finite, named
from analytics.pipeline.inputs import (
    DefectClass,
    Percent,
    Pipe,
    Profile,
    SafetyClass,
    Sizing,
    profile_problems,
    refuse,
)
from analytics.pipeline.sizing import CLASSES, classify, depth_sd_pct

Size = Annotated[float, number(ge=0, le=1e6)]


class BurstDefect(Input):
    depth_pct: Percent
    length_mm: Size | None = None
    """Null takes the profile's; with neither there is no pressure."""
    width_mm: Size | None = None
    """Only the class needs it."""
    profile_mm: Profile | None = None
    """[position, depth] pairs along the pipe, for the effective area method. Its deepest point counts as a depth."""
    depth_sd_pct: Annotated[float, number(ge=0, le=50)] | None = None
    """For DNV part A. Null takes it from `sizing`."""


class BurstInput(Input):
    pipe: Pipe
    defects: list[BurstDefect] = Field(min_length=1)
    sizing: Sizing = Field(default_factory=Sizing)
    safety_class: SafetyClass = "medium"
    """For DNV part A."""

    @model_validator(mode="after")
    def _profiles_fit(self) -> Self:
        refuse(self._problems())
        return self

    def _problems(self) -> Iterator[Problem]:
        for index, defect in enumerate(self.defects):
            if defect.profile_mm:
                field = f"defects.{index}.profile_mm"
                yield from profile_problems(field, defect.profile_mm)
                if max(depth for _, depth in defect.profile_mm) > self.pipe.wall_mm:
                    yield Problem(field, "is deeper than the wall")


class FailurePressures(Section):
    b31g: float | None
    modified_b31g: float | None
    effective_area: float | None
    """Null without a profile."""
    dnv: float | None
    """DNV-RP-F101 part B."""


class ByMethod(FailurePressures):
    b31g_1991: float | None
    dnv_part_a: float | None


class DefectPressures(Section):
    defect_class: DefectClass | None
    failure_mpa: FailurePressures
    safe_mpa: ByMethod
    erf: ByMethod
    """MAOP over safe pressure. Above 1 the defect is unacceptable."""


class BurstResult(Result):
    design_mpa: float
    """The design pressure of sound pipe."""
    defects: list[DefectPressures]


def compute(data: BurstInput, progress: Progress) -> BurstResult:
    given = data.pipe
    pipe = pressure.Pipes(
        given.outside_diameter_mm, given.wall_mm, given.smys_mpa, given.uts_mpa or np.nan, given.design_factor
    )
    depth, length, width, own_sd = np.array([_sizes(one, given.wall_mm) for one in data.defects], dtype=float).T
    classes = classify(length, width, given.wall_mm)
    sd = np.where(np.isnan(own_sd), depth_sd_pct(data.sizing, classes), own_sd) / 100
    failure, safe = {}, {}
    for method in pressure.DEPTH_LIMITS:
        pair = pressure.curves(method, pipe, length, sd, pressure.SAFETY_CLASSES.index(data.safety_class))
        failure[method], safe[method] = (pressure.within_limit(method, curve, depth) for curve in pair)
    failure["effective_area"] = _by_profile(data, pipe, depth)
    safe["effective_area"] = failure["effective_area"] * given.design_factor
    too_uncertain = sd > pressure.DNV_WIDEST_SD + pressure.ROUNDING
    safe["dnv_part_a"][too_uncertain] = np.nan
    erf = {method: pressure.repair_factor(given.maop_mpa, safe[method]) for method in safe}
    defects = [
        DefectPressures(
            defect_class=name,
            failure_mpa=FailurePressures(**{key: finite(failure[key][row]) for key in FailurePressures.model_fields}),
            safe_mpa=ByMethod(**{key: finite(safe[key][row]) for key in safe}),
            erf=ByMethod(**{key: finite(erf[key][row]) for key in erf}),
        )
        for row, name in enumerate(named(classes, CLASSES))
    ]
    findings = {
        "beyond-depth-limit": (
            pressure.too_deep("b31g", depth),
            "deeper than 80% of the wall, the limit of the B31G methods (DNV's is 85%). A method gives no pressure "
            "past its limit: repair or replace the pipe.",
        ),
        "no-length": (np.isnan(length), "no length, so no pressure can be worked out."),
        "sizing-beyond-method": (too_uncertain, "depth is too uncertain for DNV part A, which allows an SD of 16%."),
        "no-safe-pressure": (safe["dnv_part_a"] == 0, "DNV part A allows no pressure at all, so it has no ERF."),
    }
    warnings = [
        Notice(code=code, message=f"{_listed(np.flatnonzero(rows) + 1)}: {text}")
        for code, (rows, text) in findings.items()
        if rows.any()
    ]
    if given.uts_mpa is None:
        warnings.append(Notice(code="no-tensile-strength", message="The DNV methods need the tensile strength."))
    return BurstResult(design_mpa=pipe.barlow(given.smys_mpa) * given.design_factor, defects=defects, warnings=warnings)


def _sizes(defect: BurstDefect, wall_mm: float) -> tuple[float | None, ...]:
    depth, length = defect.depth_pct / 100, defect.length_mm
    if profile := defect.profile_mm:
        depth = max(depth, max(point for _, point in profile) / wall_mm)
        length = profile[-1][0] - profile[0][0] if length is None else length
    return depth, length, defect.width_mm, defect.depth_sd_pct


def _by_profile(data: BurstInput, pipe: pressure.Pipes, depth: Floats) -> Floats:
    failure = np.full(len(depth), np.nan)
    for row, defect in enumerate(data.defects):
        if defect.profile_mm and not pressure.too_deep("effective_area", depth[row]):
            failure[row] = pressure.effective_area(pipe, defect.profile_mm).pressure(0.0)
    return failure


def _listed(numbers: np.ndarray) -> str:
    more = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return f"Defect{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers[:10]))}{more}"


KIND = Kind(BurstInput, BurstResult, compute)
