"""A CML, and the walls that count at it and at each of its points."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from analytics.thinning.code_rules import Wall
from analytics.thinning.inputs import Component, Reading
from analytics.thinning.required import Required
from analytics.thinning.results import HistoryEntry, SuspectCode, SuspectReading

Row = tuple[int, Reading]
SET_ASIDE = ("implausible-growth", "possible-renewal", "spike")


class Visit(NamedTuple):
    """One CML's readings of one day, thinnest first."""

    date: dt.date
    """The day that they count as made on."""
    rows: list[Row]


@dataclass(eq=False)
class Track:
    """Walls that can be compared with one another, in order of date."""

    point: str | None
    """None for the thinnest wall of each campaign, wherever it was."""
    walls: list[Wall] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def add(self, date: dt.date, row: Row) -> None:
        self.walls.append(Wall(date, row[1].thickness_mm))
        self.rows.append(row)


@dataclass
class Cml:
    """A CML since its latest renewal."""

    key: str
    name: str
    component: Component
    required_mm: float | None
    nominal_mm: float | None
    renewed_on: dt.date | None
    history: list[HistoryEntry] = field(default_factory=list)
    walls: list[Wall] = field(default_factory=list)
    """Its thinnest wall in each campaign that counts."""
    suspects: list[SuspectReading] = field(default_factory=list)
    far_thicker: bool = False
    """Than the other CMLs of its component."""
    required: Required | None = None
    retired_on: dt.date | None = None
    old: "Cml | None" = None
    """The same spot before that renewal."""
    upgraded: bool = False
    points: dict[str, Track] = field(default_factory=dict)
    """The named points, without those that a campaign under other names has replaced."""
    by_thinnest: bool = False
    """Names were missing or changed, so the points alone do not tell its whole history."""
    repeats_mm: list[list[float]] = field(default_factory=list)
    """Readings of one named point on one day."""
    visits: list[Visit] = field(default_factory=list)
    """Every day that it was read, in any metal."""
    thinnest: Track = field(init=False)

    def __post_init__(self) -> None:
        self.thinnest = Track(None, self.walls)

    @property
    def nominal(self) -> Wall | None:
        new_on = self.renewed_on or self.component.in_service_on
        return Wall(new_on, self.nominal_mm) if new_on and self.nominal_mm else None

    @property
    def known_walls(self) -> list[Wall]:
        """The used readings; or the nominal wall, if nothing was read since a renewal."""
        return self.walls or ([self.nominal] if self.renewed_on and self.nominal else [])

    @property
    def last(self) -> Wall | None:
        """The thinnest wall that no later reading has replaced."""
        return self.known_walls[-1] if self.known_walls else None

    @property
    def read_on(self) -> dt.date:
        """The latest day on which any reading counts. It needs one."""
        return max(track.walls[-1].date for track in (self.thinnest, *self.points.values()))

    def metals(self) -> Iterator["Cml"]:
        """Itself, and then each metal that it replaced."""
        metal: Cml | None = self
        while metal:
            yield metal
            metal = metal.old

    def suspect(self, row: Row, code: SuspectCode, message: str) -> None:
        index, reading = row
        self.suspects.append(
            SuspectReading(
                id=reading.id,
                index=index,
                cml=self.key,
                component=reading.component,
                date=reading.date,
                point=reading.point,
                thickness_mm=reading.thickness_mm,
                code=code,
                message=message,
                set_aside=code in SET_ASIDE,
            )
        )


def is_implausible(change_mm: float, wall_mm: float, ut_sd_mm: float) -> bool:
    """Whether a change is over 10% of the wall and over four gauge errors."""
    return change_mm > max(0.1 * wall_mm, 4 * ut_sd_mm) + 1e-9
