"""What the availability analysis takes."""

from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from analytics.availability.structure import MOST_COMPONENTS, Tree, build_tree
from analytics.contract import Input, InputError, Name, Problem, number

MOST_RATE_PER_H = 1e3
MOST_HOURS = 1e7
LEAST_RATE_PER_H = 1e-20
LEAST_HOURS = 1e-6
MOST_WHAT_IFS = 20
MOST_SPARES = 5
# Each value, with the fields that hold its lowest and highest.
RANGES = {
    "failure_rate_per_h": ("failure_rate_low_per_h", "failure_rate_high_per_h"),
    "repair_time_h": ("repair_time_low_h", "repair_time_high_h"),
}

Rate = Annotated[float, number(gt=0, ge=LEAST_RATE_PER_H, le=MOST_RATE_PER_H)]
Hours = Annotated[float, number(gt=0, ge=LEAST_HOURS, le=MOST_HOURS)]
Spread = Annotated[float, number(ge=0, lt=1)]


class Component(Input):
    """A repairable component, or an event that has only a probability."""

    failure_rate_per_h: Rate | None = None
    repair_time_h: Hours | None = None
    spread: Spread | None = None
    """Takes the place of the system's spread."""
    failure_rate_low_per_h: Rate | None = None
    """With the highest and the rate itself, the three points of its triangle. They take the place of any spread."""
    failure_rate_high_per_h: Rate | None = None
    repair_time_low_h: Hours | None = None
    repair_time_high_h: Hours | None = None
    probability: Annotated[float, number(ge=0, le=1)] | None = None
    """The chance of being down, in place of a rate and a repair time."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        problems = range_problems(self)
        if self.probability is None:
            problems += [Problem(name, "is required") for name in RANGES if getattr(self, name) is None]
        if problems:
            raise InputError(problems)
        return self

    def points(self, name: str, spread: float) -> tuple[float, float, float]:
        """The lowest, likeliest and highest of the rate or the repair time."""
        value, low, high = (getattr(self, each) for each in (name, *RANGES[name]))
        spread = spread if self.spread is None else self.spread
        return (value * (1 - spread), value, value * (1 + spread)) if low is None else (low, value, high)


def range_problems(component: Any) -> list[Problem]:
    """What is wrong among the fields of a `Component`, or of anything that has them."""
    problems = []
    for name, (low_name, high_name) in RANGES.items():
        value, low, high = (getattr(component, each) for each in (name, low_name, high_name))
        if value is not None and component.probability is not None:
            return [Problem("probability", "cannot be given together with a failure rate or a repair time")]
        if low is None and high is None:
            continue
        if value is None or low is None or high is None:
            missing = name if value is None else low_name if low is None else high_name
            problems.append(Problem(missing, "is required, as a range needs its lowest, likeliest and highest"))
        elif low > value:
            problems.append(Problem(low_name, "must not be above the likeliest value"))
        elif high < value:
            problems.append(Problem(high_name, "must not be below the likeliest value"))
    return problems


class WhatIf(Input):
    """A change to one component."""

    component: Name
    failure_rate_per_h: Rate | None = None
    repair_time_h: Hours | None = None
    spares: Annotated[int, number(ge=-1, le=MOST_SPARES)] = 0
    """How many like it to add beside it; -1 takes it out of service."""


class SurfaceChoice(Input):
    """The three indices that are held while MTBF is drawn against repair time and expected failures."""

    reliability: Annotated[float, number(gt=0, lt=1)]
    failure_rate_per_h: Rate
    availability: Annotated[float, number(gt=0, le=1)]


class AvailabilityInput(Input):
    components: dict[str, Component] = Field(min_length=1)
    """By name; at most 2,000."""
    system: Any
    """A block: a name, `{"series": [blocks]}`, `{"parallel": [blocks]}` or `{"at_least": k, "of": [blocks]}`,
    where k must work. A group may also have a `name`."""
    groups: dict[str, Any] = Field(default_factory=dict)
    """Groups that stand in more than one place, where they are named as a component is."""
    mission_time_h: Hours = 10.0
    spread: Spread = 0.15
    """How far each rate and repair time may lie from its value, as a share of it."""
    membership: Annotated[float, number(gt=0, le=1)] = 0.6
    """How strongly the likeliest values are accepted."""
    non_membership: Annotated[float, number(ge=0, lt=1)] = 0.2
    """How strongly they are rejected. What the two leave of 1 is hesitation."""
    alpha_step: Annotated[float, number(ge=0.001, le=1)] = 0.01
    what_if: list[WhatIf] = Field(default_factory=list, max_length=MOST_WHAT_IFS)
    mtbf_surfaces: list[SurfaceChoice] = Field(default_factory=list, max_length=9)
    """By default there are three: the crisp reliability and availability, with the lowest, crisp and highest rate."""
    unit_id: int | None = None
    """The plant unit that the system stands for. It is only handed back."""

    @model_validator(mode="before")
    @classmethod
    def _is_not_too_large(cls, data: Any) -> Any:
        components = data.get("components") if isinstance(data, dict) else None
        if isinstance(components, dict) and len(components) > MOST_COMPONENTS:
            raise InputError([Problem("components", f"has more than {MOST_COMPONENTS:,}, which is the limit")])
        return data

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if self.membership + self.non_membership > 1 + 1e-12:
            raise InputError([Problem("membership", "and non_membership must not sum past 1")])
        used = set(self.tree.names)
        for index, change in enumerate(self.what_if):
            if change.component not in used:
                raise InputError([Problem(f"what_if.{index}.component", f"“{change.component}” is not in the system")])
            if self.components[change.component].probability is not None and (
                change.failure_rate_per_h or change.repair_time_h
            ):
                raise InputError([Problem(f"what_if.{index}", f"“{change.component}” has only a probability")])
        return self

    @cached_property
    def tree(self) -> Tree:
        return build_tree(self.system, self.groups, self.components)
