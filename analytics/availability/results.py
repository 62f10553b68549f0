"""What the availability analysis gives."""

from typing import Generic, Literal, TypeVar

from analytics.contract import Result, Section

T = TypeVar("T")


class Indices(Section, Generic[T]):
    """The last three are at the end of the mission time."""

    failure_rate_per_h: T
    repair_time_h: T
    mtbf_h: T
    expected_failures: T
    reliability: T
    availability: T


class Values(Indices[float | None]):
    """One value of each index."""


class Lists(Indices[list[float | None]]):
    """Several values of each index."""


class Centroids(Section):
    membership: Values
    non_membership: Values
    fuzzy: Values


class Curve(Section):
    """The cut at each level. On the curve of non-membership, the grade of rejection is 1 − `alpha`."""

    alpha: list[float]
    low: Lists
    high: Lists


class Curves(Section):
    membership: Curve
    non_membership: Curve
    fuzzy: Curve


class AtSpread(Section):
    """With this spread on every input, in place of any of its own."""

    spread: float
    centroid: Centroids


class Range(Section):
    low: list[float | None]
    high: list[float | None]


class OverTime(Section):
    """Nested bands, from the widest. The inner two are the cuts at `alpha`."""

    time_h: list[float]
    crisp: list[float]
    alpha: float
    support: Range
    non_membership: Range
    membership: Range


class Bands(Section):
    support: Lists
    """The lowest and the highest, at α = 0."""
    centroid: Centroids
    curves: Curves
    by_spread: list[AtSpread]
    availability_over_time: OverTime
    reliability_over_time: OverTime
    accuracy: Literal["exact", "searched", "enclosed"]
    """For repair time, MTBF and expected failures: the true range, one that may be narrower, or one that holds it."""


class CutSet(Section):
    components: list[str]
    probability: float


class Importance(Section):
    unavailability: float
    birnbaum: float
    """The chance that the system is up with this component and down without it."""
    fussell_vesely: float
    """The share of the system's unavailability that would go if this component never failed."""


class Exact(Section):
    """With independent repair, from a binary decision diagram."""

    steady_unavailability: float
    cut_set_count: int
    cut_sets: list[CutSet]
    """The likeliest minimal cut sets: 200 at most."""
    importance: dict[str, Importance]


class Downtime(Section):
    """Hours a year, from the exact unavailability, with every input at its lowest, likeliest and highest."""

    low_h: float
    crisp_h: float
    high_h: float


class WhatIfOutcome(Section):
    component: str
    failure_rate_per_h: float | None
    repair_time_h: float | None
    spares: int
    steady_unavailability: float
    downtime: Downtime | None


class Swing(Section):
    """The system's availability as one component's rate and repair time move together by ±35%."""

    components: list[str]
    """One, or the identical members of one parallel or voting group, which move as one."""
    low: float
    high: float
    swing: float


class ComponentSurface(Section):
    components: list[str]
    failure_rate_per_h: list[float]
    repair_time_h: list[float]
    availability: list[list[float]]
    """A row for each repair time."""


class MtbfSurface(Section):
    reliability: float
    failure_rate_per_h: float
    availability: float
    repair_time_h: list[float | None]
    expected_failures: list[float | None]
    mtbf_h: list[list[float | None]]
    """A row for each value of expected failures."""
    low_h: float | None
    high_h: float | None


class Sensitivity(Section):
    swings: list[Swing]
    """In the order of the ranking."""
    component_surfaces: list[ComponentSurface]
    mtbf_surfaces: list[MtbfSurface]


class AvailabilityResult(Result):
    """Without a rate and a repair time for every component, `downtime`, `crisp`, `interval` and `tight` are null."""

    mission_time_h: float
    unit_id: int | None
    downtime: Downtime | None
    crisp: Values | None
    exact: Exact
    interval: Bands | None
    tight: Bands | None
    ranking: list[str]
    """The components, the one with the largest swing first."""
    sensitivity: Sensitivity
    what_if: list[WhatIfOutcome]
