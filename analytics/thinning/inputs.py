"""Input models of the `thinning` and `rate-distribution` analyses."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from analytics.contract import Date, Input, InputError, Name, PastDate, Problem, number
from analytics.thinning.design import Design, Wall

PriorName = Literal["hds-published", "hds-joint", "vague"]
FEWEST_SITE_FITS = 8
DEFAULT_UT_SD_MM = 0.25


class ItemFit(Input):
    """The GEV fitted to one item's rates, as `own_fit` of its result gives it."""

    location_mm_y: Annotated[float, number(ge=1e-6, le=1000)]
    """GEV location a."""
    scale_mm_y: Annotated[float, number(ge=1e-6, le=1000)]
    """GEV scale b."""
    shape: Annotated[float, number(gt=-0.95, lt=1.5)]
    """GEV shape ξ; positive for a heavy upper tail."""


class SitePrior(Input):
    form: Literal["joint", "independent"] = "joint"
    """`joint` has the form of `hds-joint`, `independent` that of `hds-published`."""
    fits: list[ItemFit] = Field(min_length=FEWEST_SITE_FITS, max_length=10_000)
    """One fit for each of the site's items, leaving out the item under study."""

    @model_validator(mode="after")
    def _varied(self) -> Self:
        flat = [field for field in ItemFit.model_fields if len({getattr(fit, field) for fit in self.fits}) < 3]
        if flat:
            raise InputError([Problem("fits", f"need at least three different values of {' and '.join(flat)}")])
        return self


PriorChoice = Annotated[
    Annotated[PriorName, Tag("<name>")] | Annotated[SitePrior, Tag("<site>")],
    Discriminator(lambda value: "<site>" if isinstance(value, dict | SitePrior) else "<name>"),
]
RateSd = Annotated[float, number(ge=0, le=1000)]


class RateDistributionInput(Input):
    rates_mm_y: list[Annotated[float, number(ge=-1000, le=1000)]] = Field(min_length=1, max_length=20_000)
    """One measured long-term rate for each CML. Keep the negative ones."""
    rate_sd_mm_y: Annotated[
        Annotated[RateSd, Tag("<one>")] | Annotated[list[RateSd], Tag("<each>")],
        Discriminator(lambda value: "<each>" if isinstance(value, list) else "<one>"),
    ] = 0.0
    """Standard deviation of a rate's gauge error: one for all, or one for each rate."""
    prior: PriorChoice = "vague"
    """A prior's name, or a site's own fits."""

    @model_validator(mode="after")
    def _one_sd_each(self) -> Self:
        if isinstance(self.rate_sd_mm_y, list) and len(self.rate_sd_mm_y) != len(self.rates_mm_y):
            raise InputError([Problem("rate_sd_mm_y", f"must be one number, or a list of {len(self.rates_mm_y)}")])
        return self


class Renewal(Input):
    on: PastDate
    """The day that the new metal went in."""
    upgraded: bool = False
    """It was a better metal, or the service changed."""


class Component(Design):
    name: Name
    """Unique in the equipment."""
    in_service_on: PastDate | None = None
    """When the wall was nominal."""
    renewed_on: PastDate | None = None
    """The latest renewal. Readings before this day do not count."""
    upgraded: bool = False
    """That renewal was in a better metal, or the service changed, so the old metal's rate is dropped."""
    earlier_renewals: list[Renewal] = Field(default_factory=list, max_length=1000)
    """Those before `renewed_on`. They keep each old metal's readings apart, so that its rate is right."""
    required_by_assessment: bool = False
    """`required_thickness_mm` comes from an assessment such as API 579, and stands even below the formula's."""


class CmlOverride(Input):
    component: Name
    """Name of the CML's component."""
    cml: Name
    """Name of the CML."""
    required_thickness_mm: Wall | None = None
    """Overrides the component's required wall."""
    nominal_thickness_mm: Wall | None = None
    """Overrides the component's nominal wall."""
    renewed_on: PastDate | None = None
    """The latest renewal of this spot. The later of this and the component's counts."""
    upgraded: bool = False
    """As for a component, of this spot's own renewal."""
    earlier_renewals: list[Renewal] = Field(default_factory=list, max_length=1000)
    """This spot's own renewals before `renewed_on`."""
    required_by_assessment: bool = False
    """As for a component, of this spot's own required wall."""
    retired_on: Date | None = None
    """Given once the spot is gone. It keeps its history and rates, and sets no date, MAOP or alarm."""


class Reading(Input):
    component: Name
    """Name of one of `components`."""
    cml: Name
    """Name of the condition monitoring location, unique in its component."""
    date: PastDate
    """The day of the campaign."""
    thickness_mm: Wall
    """The measured wall."""
    point: Annotated[str, Field(max_length=200, coerce_numbers_to_str=True)] | None = None
    """Where in the CML, when it has several points. Each named point has its own rates and life."""
    id: int | Name | None = None
    """The caller's own key, echoed in the result."""
    accepted: bool = False
    """A person has checked this reading: it is used, and not listed as suspect."""

    @field_validator("point")
    @classmethod
    def _blank_is_unnamed(cls, point: str | None) -> str | None:
        return (point or "").strip() or None


class CallerNotice(Input):
    code: Name
    """A stable name for programs."""
    message: Annotated[str, Field(min_length=1, max_length=5_000)]
    """What happened and what to do."""


class SiteGauge(Input):
    """What the site's other items have shown of the gauge error."""

    sd_mm: Annotated[float, number(ge=0, le=100)]
    """The median of their `gauge.measured_sd_mm`."""
    items: Annotated[int, number(ge=1)] = 1
    """How many they are, for the record."""


class ThinningInput(Input):
    components: list[Component] = Field(min_length=1, max_length=5_000)
    """The parts of the equipment, with their design data."""
    readings: list[Reading] = Field(min_length=1, max_length=500_000)
    """Every reading that nobody has excluded, in any order."""
    cmls: list[CmlOverride] = Field(default_factory=list)
    """What differs from its component, for any CML. Name here too the CMLs that have no reading."""
    equipment_type: Literal["vessel", "piping"] | None = None
    """API 510 or API 570. When missing: a vessel if it has a vessel's shape, no pipe and no piping class."""
    piping_class: Literal[1, 2, 3] | None = None
    """API 570 class. Piping without one is taken as class 1, the strictest."""
    max_interval_y: Annotated[float, number(gt=0, le=100)] | None = None
    """The site's cap on the interval. It can only shorten the code's."""
    ut_sd_mm: Annotated[float, number(ge=0, le=100)] | None = None
    """Standard deviation of one thickness reading. When missing, it is learnt from the readings."""
    site_gauge: SiteGauge | None = None
    """What the learning leans on while the item has few readings. When missing, 0.25 mm."""
    nominal_sd_fraction: Annotated[float, number(ge=0, le=0.5)] = 0.05
    """Standard deviation of the wall when new, as a share of nominal."""
    prior: PriorChoice = "vague"
    """A prior's name, or a site's own fits."""
    percentile: Literal[80, 90] = 80
    """The percentile of the rate that sets the Bayesian life."""
    as_of: Date | None = None
    """The reader's today. The forecast reaches well past it; no life or due date depends on it."""
    notices: list[CallerNotice] = Field(default_factory=list, max_length=100)
    """The caller's own warnings, such as about readings that it left out. They head the result's."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if problems := list(self._contradictions()):
            raise InputError(problems)
        return self

    def _contradictions(self) -> Iterator[Problem]:
        components: dict[str, Component] = {}
        for row, component in enumerate(self.components):
            if components.setdefault(component.name, component) is not component:
                yield Problem(f"components.{row}.name", f"{component.name} is named twice")
            if component.renewed_on and component.in_service_on and component.renewed_on < component.in_service_on:
                yield Problem(f"components.{row}.renewed_on", "must not be before the date in service")
        overridden = set()
        for row, override in enumerate(self.cmls):
            if override.component not in components:
                yield Problem(f"cmls.{row}.component", f"{override.component} is not among the components")
            if (override.component, override.cml) in overridden:
                yield Problem(f"cmls.{row}.cml", f"{override.cml} is named twice")
            overridden.add((override.component, override.cml))
        for row, reading in enumerate(self.readings):
            if reading.component not in components:
                yield Problem(f"readings.{row}.component", f"{reading.component} is not among the components")

    @property
    def is_piping(self) -> bool:
        if self.equipment_type:
            return self.equipment_type == "piping"
        shapes = {component.shape for component in self.components if component.shape}
        return self.piping_class is not None or "pipe" in shapes or not shapes
