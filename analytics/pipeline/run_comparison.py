"""The `run-comparison` analysis: aligns two runs on their welds and matches their defects."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from analytics.contract import Date, Input, Kind, Notice, Problem, Progress, Result, Section, number
from analytics.pipeline import run_notices
from analytics.pipeline.arrays import finite
from analytics.pipeline.burst import Size
from analytics.pipeline.comparison import compare, orient, summarise
from analytics.pipeline.inputs import (
    Diameter,
    Distance,
    Features,
    Percent,
    Run,
    Segment,
    Sizing,
    Surface,
    Wall,
    refuse,
)
from analytics.pipeline.results import Unaligned, Unity, WeldCounts
from analytics.pipeline.tally import Tally, read_run

Place = Annotated[int, number(ge=0)]


class Anomaly(Input):
    distance_m: Distance
    clock_deg: Annotated[float, number(ge=-360, le=720)] | None = None
    depth_pct: Percent | None = None
    length_mm: Size | None = None
    width_mm: Size | None = None
    surface: Surface | None = None


class ComparedRun(Input):
    date: Date
    welds_m: list[Distance] = Field(default_factory=list)
    anomalies: list[Anomaly] = Field(default_factory=list)
    sizing: Sizing = Field(default_factory=Sizing)


class Ruling(Input):
    action: Literal["force", "forbid"]
    earlier: Place
    later: Place


class RunComparisonInput(Input):
    outside_diameter_mm: Diameter
    wall_mm: Wall
    earlier: ComparedRun
    later: ComparedRun
    match_tolerance_m: Annotated[float, number(gt=0, le=100)] = 1
    """How far apart two sightings of one defect may lie where no welds align the runs."""
    corrections: list[Ruling] = Field(default_factory=list)
    """An engineer's rulings on pairs of anomalies, by their places in the lists, from 0."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        refuse(self._problems())
        return self

    def _problems(self) -> Iterator[Problem]:
        if self.later.date < self.earlier.date:
            yield Problem("later.date", "must not be before the earlier run's")
        for side in ("earlier", "later"):
            forced = set()
            for index, ruling in enumerate(self.corrections):
                place = getattr(ruling, side)
                if place >= len(getattr(self, side).anomalies):
                    yield Problem(f"corrections.{index}.{side}", f"the {side} run has no anomaly {place}")
                elif ruling.action == "force":
                    if place in forced:
                        yield Problem(f"corrections.{index}.{side}", f"anomaly {place} is forced into two pairs")
                    forced.add(place)


class Match(Section):
    earlier: int
    """A place in the run's list of anomalies, from 0."""
    later: int
    confidence: float
    """From 0 to 1."""
    forced: bool
    rate_mm_y: float | None
    """From these two readings alone: mostly sizing noise."""


class RunComparisonResult(Result):
    aligned_by: Literal["welds", "distance", "none"]
    reversed: bool
    """Whether the later run went the other way."""
    welds: WeldCounts
    clock_offset_deg: float
    """Later less earlier."""
    matches: list[Match]
    """In the order of the earlier run's list."""
    new: list[int]
    """Every anomaly of the later run that has no match."""
    not_seen_again: list[int]
    """Every anomaly of the earlier run that has no match."""
    earlier_not_covered: list[int]
    """Those of `not_seen_again` that lie beyond the later run."""
    later_not_covered: list[int]
    """Those of `new` that lie beyond the earlier run."""
    unaligned: list[Unaligned]
    unity: Unity


def _read(side: str, run: ComparedRun, data: RunComparisonInput) -> Tally:
    blanks = [None] * len(run.welds_m)
    columns = {name: [getattr(one, name) for one in run.anomalies] + blanks for name in Anomaly.model_fields}
    columns["distance_m"][len(run.anomalies) :] = run.welds_m
    kinds = ["metal_loss"] * len(run.anomalies) + ["weld"] * len(run.welds_m)
    features = Features.model_validate({"id": list(range(len(kinds))), "kind": kinds, **columns})
    whole = Run.model_construct(id=side, name=f"the {side} run", date=run.date, sizing=run.sizing, features=features)
    # Strength and pressure play no part in a comparison.
    pipe = Segment.model_construct(
        outside_diameter_mm=data.outside_diameter_mm, wall_mm=data.wall_mm, smys_mpa=1, maop_mpa=1
    )
    return read_run(whole, [pipe])


def compute(data: RunComparisonInput, progress: Progress) -> RunComparisonResult:
    earlier, later = _read("earlier", data.earlier, data), _read("later", data.later, data)
    opposed, alignment = orient(earlier, later)
    later = later.turned() if opposed else later
    progress(0.4, "Matching the defects")

    def ruled(action: str) -> list[tuple[int, int]]:
        rulings = [one for one in data.corrections if one.action == action]
        rows = earlier.row_of([one.earlier for one in rulings]), later.row_of([one.later for one in rulings])
        return list(zip(*rows, strict=True))

    compared = compare(earlier, later, alignment, data.match_tolerance_m, ruled("force"), ruled("forbid"))
    summary = summarise(compared)
    pairs = compared.pairs.take(np.argsort(earlier.losses.id[compared.pairs.earlier]))
    was, now = earlier.losses.take(pairs.earlier), later.losses.take(pairs.later)
    rates = (now.depth_pct - was.depth_pct) / 100 * data.wall_mm / (summary.interval_y or np.nan)
    new, lost = compared.new, compared.not_seen_again
    warnings: list[Notice] = [*run_notices.about_run(earlier), *run_notices.about_run(later)]
    return RunComparisonResult(
        aligned_by=summary.aligned_by,
        reversed=opposed,
        welds=summary.welds,
        clock_offset_deg=summary.clock_offset_deg,
        matches=[
            Match(earlier=i, later=j, confidence=round(confidence, 3), forced=forced, rate_mm_y=finite(rate))
            for i, j, confidence, forced, rate in zip(
                was.id.tolist(), now.id.tolist(), pairs.confidence.tolist(), pairs.forced.tolist(), rates, strict=True
            )
        ],
        new=sorted(later.losses.id[new].tolist()),
        not_seen_again=sorted(earlier.losses.id[lost].tolist()),
        earlier_not_covered=sorted(earlier.losses.id[lost[~compared.earlier_covered[lost]]].tolist()),
        later_not_covered=sorted(later.losses.id[new[~compared.later_covered[new]]].tolist()),
        unaligned=summary.unaligned,
        unity=summary.unity,
        warnings=[*warnings, *run_notices.about_comparison(compared, summary, data.match_tolerance_m)],
    )


KIND = Kind(RunComparisonInput, RunComparisonResult, compute)
