"""The large tables of the `pipeline` result. Each is an object of equal-length columns, ready to load in bulk.

A feature is named by the caller's run id and feature id. Distances and clocks are in the frame of the latest run.
"""

from typing import Annotated, Literal

from pydantic import Field

from analytics.contract import Section
from analytics.pipeline.inputs import DefectClass, Surface

Column = list[float | None]
Dates = list[Annotated[str, Field(json_schema_extra={"format": "date"})] | None]
Urgency = Literal["immediate", "scheduled"]
Reason = Literal["beyond-wall", "beyond-depth-limit", "depth", "failure-pressure", "erf"]
Gap = Literal["no-distance", "no-depth", "depth-beyond-wall", "no-length", "beyond-depth-limit"]


class Defects(Section):
    """A row for each metal-loss defect, by distance. Sizes and pressures are those on the day it was last seen.

    It holds the latest run's defects, and those of earlier runs in pipe that no later run covered.
    Other tables point to a row by its position, from 0. A date is null if it is over 200 years away or unknown,
    or the defect is repaired.
    """

    run: list[str]
    id: list[int]
    status: list[Literal["active", "repaired", "duplicate"]]
    """`duplicate` is a vendor's cluster row whose members are listed too. Its box is assessed, but not counted."""
    distance_m: Column
    clock_deg: Column
    joint: list[str | None]
    """The vendor's number for the joint."""
    upstream_weld_m: Column
    weld_offset_m: Column
    zone: list[str | None]
    surface: list[Surface | None]
    defect_class: list[DefectClass | None]
    wall_mm: Column
    depth_pct: Column
    depth_sd_pct: Column
    length_mm: Column
    width_mm: Column
    maop_mpa: Column
    b31g_mpa: Column
    """Failure pressure of the defect alone; likewise the next two."""
    modified_b31g_mpa: Column
    dnv_mpa: Column
    failure_mpa: Column
    """By the chosen method, at its own depth over its cluster's length if it has one; likewise all that follows."""
    safe_mpa: Column
    erf: Column
    cluster: list[int | None]
    """Its row in `clusters`."""
    sightings: list[int]
    """How many runs saw it."""
    own_rate_mm_y: Column
    """The slope through its own readings. Mostly sizing noise, and often negative."""
    rate_mm_y: Column
    """The rate used."""
    rate_sd_mm_y: Column
    depth_limit_on: Dates
    """When it reaches 80% of the wall."""
    pressure_limit_on: Dates
    """When its safe pressure falls to MAOP, or it grows too deep for the method."""
    leak_probability: Column
    """In the year that holds today."""
    burst_probability: Column
    next_run_leak_probability: Column
    """In the year that holds `answer.digs_cover_until`."""
    next_run_burst_probability: Column
    dig: list[int | None]
    """The `number` of its dig, if it meets a rule."""
    urgency: list[Urgency | None]
    reason: list[Reason | None]
    due_on: Dates
    """When it first meets a dig rule, if it is on the list."""


class Sightings(Section):
    """Every metal-loss feature of every run, aligned. Rows of one `chain` are a defect's history."""

    run: list[str]
    id: list[int]
    chain: list[int]
    """Equal to the row in `defects` where there is one; otherwise a number past that table's end."""
    state: list[Literal["first", "new", "matched"]]
    """`first` where no earlier run covered the place."""
    seen_again: list[bool | None]
    """Null where no later run covered the place."""
    distance_m: Column
    clock_deg: Column
    depth_pct: Column


class Matches(Section):
    """Pairs of sightings of one defect. A pair skips a run that missed the defect."""

    earlier_run: list[str]
    earlier: list[int]
    later_run: list[str]
    later: list[int]
    confidence: list[float]
    """From 0 to 1."""
    forced: list[bool]


class Clusters(Section):
    """Defects that interact, as one box of the deepest member's depth."""

    members: list[int]
    distance_m: Column
    clock_deg: Column
    length_mm: Column
    width_mm: Column
    depth_pct: Column
    failure_mpa: Column
    safe_mpa: Column
    erf: Column
    pressure_limit_on: Dates


class Digs(Section):
    """A row for each joint to dig, soonest first. With no welds, each 12 m of pipe counts as a joint."""

    number: list[int]
    """From 1."""
    urgency: list[Urgency]
    due_on: Dates
    reason: list[Reason]
    reason_text: list[str]
    joint: list[str | None]
    upstream_weld_m: Column
    joint_length_m: Column
    from_m: Column
    """The stretch that holds every unrepaired defect of the joint."""
    to_m: Column
    defects: list[int]
    """How many of its defects meet a rule."""
    defect: list[int]
    """The row in `defects` of the one that governs, to which the remaining columns belong."""
    run: list[str]
    id: list[int]
    distance_m: Column
    weld_offset_m: Column
    clock_deg: Column
    depth_pct: Column
    length_mm: Column
    erf: Column


class Unassessed(Section):
    """A row for each thing that could not be worked out for a row of `defects`."""

    defect: list[int]
    run: list[str]
    id: list[int]
    code: list[Gap]
    message: list[str]


class Tables(Section):
    defects: Defects
    sightings: Sightings
    matches: Matches
    clusters: Clusters
    digs: Digs
    unassessed: Unassessed
