"""The input of the `pipeline` analysis.

Distances in segments, zones and results are those of the latest run's odometer.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, Strict, model_validator

from analytics.contract import Date, Input, InputError, Name, PastDate, Problem, number

Method = Literal["b31g", "b31g_1991", "modified_b31g", "effective_area", "dnv", "dnv_part_a"]
GrowthMethod = Literal["local", "own", "depth_over_age", "highest"]
InteractionRule = Literal["3t", "6t", "1in_6t", "none"]
DefectClass = Literal["GENE", "PITT", "AXGR", "CIGR", "PINH", "AXSL", "CISL"]
SafetyClass = Literal["low", "medium", "high"]
Surface = Literal["internal", "external"]
FeatureKind = Literal[
    "weld", "metal_loss", "cluster", "manufacturing", "dent", "repair_start", "repair_end", "repair", "other"
]

FARTHEST_M = 1e8
# A bad column of a million values is one problem, not a million.
FIRST_FAULT = Field(fail_fast=True)
Diameter = Annotated[float, number(ge=10, le=5000)]
Wall = Annotated[float, number(ge=0.5, le=200)]
Strength = Annotated[float, number(ge=50, le=2000)]
Pressure = Annotated[float, number(gt=0, le=500)]
Factor = Annotated[float, number(gt=0, le=1)]
Distance = Annotated[float, number(ge=-FARTHEST_M, le=FARTHEST_M)]
Percent = Annotated[float, number(ge=0, le=100)]
Rate = Annotated[float, number(gt=0, le=50)]
Tolerance = Annotated[float, number(gt=0, le=50)]
FeatureId = Annotated[int, Strict(), Field(ge=0, lt=2**63)]
Numbers = Annotated[list[Annotated[float, Strict(), Field(ge=-FARTHEST_M, le=FARTHEST_M)] | None], FIRST_FAULT]
Profile = Annotated[
    list[tuple[Annotated[float, number(ge=-1e6, le=1e6)], Annotated[float, number(ge=0, le=200)]]],
    Field(min_length=2, max_length=2000),
]


def profile_problems(field: str, profile: list[tuple[float, float]]) -> Iterator[Problem]:
    if np.any(np.diff([position for position, _ in profile]) <= 0):
        yield Problem(field, "positions must increase along the pipe")


def refuse(problems: Iterator[Problem]) -> None:
    if found := list(problems):
        raise InputError(found)


class Pipe(Input):
    outside_diameter_mm: Diameter
    wall_mm: Wall
    """Nominal wall."""
    smys_mpa: Strength
    """Specified minimum yield strength."""
    uts_mpa: Strength | None = None
    """Specified minimum tensile strength. Only the DNV methods need it."""
    design_factor: Factor = 0.72
    maop_mpa: Pressure

    @model_validator(mode="after")
    def _is_a_pipe(self) -> Self:
        if 2 * self.wall_mm >= self.outside_diameter_mm:
            raise InputError([Problem("wall_mm", "must be less than half the outside diameter")])
        if self.uts_mpa is not None and self.uts_mpa < self.smys_mpa:
            raise InputError([Problem("uts_mpa", "must not be less than the yield strength")])
        return self


class Stretch(Input):
    from_m: Distance | None = None
    """Null for the start of the line."""
    to_m: Distance | None = None
    """Null for the end of the line."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.from_m is not None and self.to_m is not None and self.to_m < self.from_m:
            raise InputError([Problem("to_m", "must not be less than from_m")])
        return self


class Segment(Pipe, Stretch):
    """Pipe of one size, grade and MAOP.

    Where segments overlap, a defect takes the one whose wall is nearest its own, then the shortest, then the first.
    Outside every segment it takes the nearest, with a warning.
    """

    name: str = Field("", max_length=200)


class Zone(Stretch):
    """Where zones overlap, a defect belongs to the one with the stricter target."""

    name: Name
    safety_class: SafetyClass = "medium"
    target_probability: Annotated[float, number(gt=0, lt=1)] | None = None
    """Yearly probability of failure. Null takes the class's: 1e-3 low, 1e-4 medium, 1e-5 high."""
    target_basis: Literal["km", "zone"] = "km"
    """Whether the target is for each kilometre, or for the zone as a whole."""


class Sizing(Input):
    """The vendor's sizing tolerances."""

    depth_tolerance_pct: Tolerance = 10
    """In percent of wall, for a defect whose class is unknown or not listed."""
    depth_tolerance_by_class_pct: dict[DefectClass, Tolerance] = Field(default_factory=dict)
    confidence: Annotated[float, number(ge=0.5, lt=1)] = 0.8
    """The share of readings that lie within the tolerance."""


class Features(Input):
    """A run's tally as columns of equal length, in any order of rows. Leave out a column that the tally lacks.

    A value that is missing or impossible does not stop the analysis: the defect is listed in `tables.unassessed`.
    """

    id: Annotated[list[FeatureId], FIRST_FAULT]
    """The caller's own ids, unique within the run. The result echoes them."""
    kind: Annotated[list[FeatureKind], FIRST_FAULT]
    """`metal_loss`, `cluster` (a vendor's box) and `manufacturing` (metal loss from the mill) are assessed.

    A sleeve or wrap runs from a `repair_start` to its `repair_end`, or for the length of a `repair`.
    A recoat restores no strength: give it as `other`.
    """
    distance_m: Numbers
    """Odometer reading at the start of the feature."""
    clock_deg: Numbers | None = None
    """Clockwise from the top, looking the way the pig went."""
    depth_pct: Numbers | None = None
    depth_mm: Numbers | None = None
    """Used where `depth_pct` is null."""
    length_mm: Numbers | None = None
    width_mm: Numbers | None = None
    wall_mm: Numbers | None = None
    """Null takes the segment's."""
    surface: Annotated[list[Surface | None], FIRST_FAULT] | None = None
    joint: Annotated[list[Annotated[str, Field(max_length=200)] | None], FIRST_FAULT] | None = None
    """The vendor's joint number. It labels digs, and is never used to align runs."""
    weld_offset_m: Numbers | None = None
    """Distance from the upstream weld, of either sign. In a run with no weld rows it locates the welds."""
    joint_length_m: Numbers | None = None
    depth_tolerance_pct: Numbers | None = None
    """A feature's own tolerance, in place of its class's."""

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        refuse(self._problems())
        return self

    def _problems(self) -> Iterator[Problem]:
        for name, column in self:
            if column is not None and len(column) != len(self.id):
                yield Problem(name, f"has {len(column)} values, but id has {len(self.id)}")
        ids = np.sort(np.array(self.id, dtype=np.int64))
        for repeated in np.unique(ids[1:][ids[1:] == ids[:-1]])[:3]:
            yield Problem("id", f"{repeated} is used more than once")


class Run(Input):
    id: Name
    """The caller's own id, echoed in the result."""
    name: str = Field("", max_length=200)
    """What messages call the run. Empty takes its date."""
    date: PastDate
    tool: str = Field("", max_length=200)
    direction: Literal["forward", "reverse"] | None = None
    """Which way the pig went. Null finds it from the welds, taking most runs (or the first) as forward."""
    from_m: Distance | None = None
    """Where the inspection began, on the run's own odometer. Null takes its first feature."""
    to_m: Distance | None = None
    """Where it ended. Null takes its last feature."""
    sizing: Sizing = Field(default_factory=Sizing)
    features: Features
    profiles_mm: dict[int, Profile] = Field(default_factory=dict)
    """By feature id, [position, depth] pairs for the effective area method."""

    @model_validator(mode="after")
    def _profiles_run_forward(self) -> Self:
        refuse(one for key, rows in self.profiles_mm.items() for one in profile_problems(f"profiles_mm.{key}", rows))
        return self


class Repair(Input):
    """A repair that the operator recorded: a stretch of pipe, some features of one run, or both."""

    kind: Literal["sleeve", "wrap", "cut_out", "recoat"] = "sleeve"
    """A recoat restores no strength, so its defects are still assessed. A cut-out clears only what was seen before."""
    date: Date | None = None
    """One after `as_of` is only planned, and does not count."""
    run: Name | None = None
    """The run whose odometer and ids are meant. Null means the result's distances and the latest run's ids."""
    from_m: Distance | None = None
    to_m: Distance | None = None
    features: list[FeatureId] = Field(default_factory=list)

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if (self.from_m is None) != (self.to_m is None) or (self.from_m is None and not self.features):
            raise InputError([Problem("from_m", "give both from_m and to_m, or the features repaired")])
        if self.from_m is not None and self.to_m is not None and self.to_m < self.from_m:
            raise InputError([Problem("to_m", "must not be less than from_m")])
        return self


class Correction(Input):
    """An engineer's ruling on two features. One that cannot apply gives the warning `correction-ignored`."""

    action: Literal["force", "forbid"]
    earlier_run: Name
    earlier: FeatureId
    later_run: Name
    later: FeatureId


class Growth(Input):
    method: GrowthMethod = "local"
    """`local` draws a defect's own rate toward its neighbours'; `highest` gives every defect the line's highest."""
    min_rate_mm_y: Annotated[float, number(ge=0, le=50)] = 0.025
    """No defect is taken to grow more slowly."""
    fallback_rate_mm_y: Rate = 0.4
    """Used, with a warning, when neither a second run nor the line's age gives a rate."""


class DigRules(Input):
    immediate_depth_pct: Annotated[float, number(gt=0, le=100)] = 80
    """Dig at once at this depth or more."""
    immediate_pressure_ratio: Annotated[float, number(ge=0, le=5)] = 1.1
    """Dig at once when failure pressure is at most this times MAOP."""
    scheduled_erf: Annotated[float, number(gt=0, le=5)] = 1
    """Schedule a dig when ERF passes this before the next run."""
    scheduled_depth_pct: Annotated[float, number(gt=0, le=100)] | None = None
    """Schedule a dig when depth passes this before the next run. Reaching a rule for digging at once always does."""
    max_interval_y: Annotated[float, number(gt=0, le=50)] = 5
    """The longest time between runs."""
    next_run_on: Date | None = None
    """The date planned for the next run. Null takes the longest interval."""


class Uncertainty(Input):
    """What the probability of failure assumes, beyond sizing and growth."""

    strength_bias: Annotated[float, number(ge=0.5, le=2)] = 1.1
    """Mean strength over the specified minimum."""
    strength_cov: Annotated[float, number(ge=0, le=0.5)] = 0.035
    model_bias: Annotated[float, number(ge=0.5, le=3)] | None = None
    """Mean of true over predicted failure pressure. Null takes the method's own."""
    model_cov: Annotated[float, number(ge=0.02, le=1)] | None = None
    """Null takes the method's own."""
    leak_depth_pct: Annotated[float, number(ge=50, le=100)] = 100


class Study(Input):
    """The study of Mohammad Noor (2013). Its filters choose the defects of the study, and of nothing else."""

    surface: Surface | None = None
    classes: list[DefectClass] = Field(default_factory=list)
    """Empty keeps every class. A defect of unknown class or surface passes those filters."""
    zones: list[Name] = Field(default_factory=list)
    """Names of the zones to keep. Empty keeps all."""
    min_depth_pct: Percent = 0
    max_depth_pct: Percent = 100
    rate_mm_y: Rate | None = None
    """The rate for the degradation life. Null takes the highest depth over age among the defects kept."""
    operator_life_y: Annotated[float, number(ge=0, le=1000)] | None = None
    """The remaining life from the operator's own study, shown beside the others."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.max_depth_pct < self.min_depth_pct:
            raise InputError([Problem("max_depth_pct", "must not be less than min_depth_pct")])
        return self


class PipelineInput(Input):
    commissioned_on: PastDate | None = None
    """Depth over age and the P-F study need it."""
    as_of: Date | None = None
    """The reader's today, at which "now" figures are given. Null takes the date of the latest run."""
    segments: list[Segment] = Field(min_length=1, max_length=5000)
    zones: list[Zone] = Field(default_factory=list, max_length=1000)
    """Pipe in no zone is of medium class."""
    runs: list[Run] = Field(min_length=1, max_length=30)
    repairs: list[Repair] = Field(default_factory=list)
    corrections: list[Correction] = Field(default_factory=list)
    method: Method = "modified_b31g"
    """`dnv` is DNV-RP-F101 part B. With `effective_area`, a defect that has no profile takes modified B31G."""
    interaction: InteractionRule = "3t"
    """Gaps along and around the pipe within which defects interact: 3t × 3t, 6t × 6t or 1 in × 6t."""
    match_tolerance_m: Annotated[float, number(gt=0, le=100)] = 1
    """How far apart two sightings of one defect may lie where no welds align the runs."""
    growth: Growth = Field(default_factory=Growth)
    dig_rules: DigRules = Field(default_factory=DigRules)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    study: Study = Field(default_factory=Study)
    horizon_y: Annotated[int, number(ge=1, le=60)] = 20
    """How far past today the curves of pressure and probability reach."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        refuse(self._problems())
        return self

    def _problems(self) -> Iterator[Problem]:
        runs, zones = Counter(run.id for run in self.runs), Counter(zone.name for zone in self.zones)
        yield from (Problem("runs", f"the id {key} is used more than once") for key in runs if runs[key] > 1)
        yield from (Problem("zones", f"the name {key} is used more than once") for key in zones if zones[key] > 1)
        yield from (Problem("study.zones", f"no zone is named {key}") for key in self.study.zones if key not in zones)
        for index, repair in enumerate(self.repairs):
            if repair.run is not None and repair.run not in runs:
                yield Problem(f"repairs.{index}.run", f"no run has the id {repair.run}")
        for index, run in enumerate(self.runs):
            if self.commissioned_on and run.date < self.commissioned_on:
                yield Problem(f"runs.{index}.date", f"is before the line was commissioned, on {self.commissioned_on}")
        for index, segment in enumerate(self.segments):
            if self.method.startswith("dnv") and segment.uts_mpa is None:
                yield Problem(f"segments.{index}.uts_mpa", "is required by the DNV methods")
