"""From every CML's life to the equipment's due date."""

import datetime as dt
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

from analytics.contract import DAYS_PER_YEAR, add_years
from analytics.thinning.cml import Cml
from analytics.thinning.code_rules import Wall, interval_y, remaining_life_y
from analytics.thinning.results import Due


class Outlook(NamedTuple):
    """One spot at one rate."""

    cml: Cml
    last_on: dt.date
    rate_mm_y: float | None
    life_y: float | None
    end_of_life_on: dt.date | None
    interval_y: float
    due_on: dt.date
    point: str | None = None
    read_mm: float | None = None
    """The spot's last reading, where that is not the CML's."""

    @property
    def key(self) -> str | None:
        """None for an unread component's estimate."""
        return self.cml.key or None

    @property
    def urgency(self) -> tuple[bool, float, float]:
        """Sorts walls that were read too thin first, thinnest first, and the rest by the end of their life."""
        end = inf if self.life_y is None else self.last_on.toordinal() / DAYS_PER_YEAR + self.life_y
        if not (self.cml.last and self.cml.required_mm):
            return True, end, inf
        share = (self.read_mm or self.cml.last.thickness_mm) / self.cml.required_mm
        return (False, share, end) if share <= 1 else (True, end, share)


@dataclass(frozen=True)
class Rules:
    piping: bool
    cap_y: float

    def outlook(self, cml: Cml, rate_mm_y: float | None) -> Outlook | None:
        """At the CML's thinnest wall. None for one without a wall or a required wall."""
        return self.spot_outlook(cml, cml.last, rate_mm_y) if cml.last and cml.required_mm else None

    def spot_outlook(
        self, cml: Cml, wall: Wall, rate_mm_y: float | None, point: str | None = None, read: Wall | None = None
    ) -> Outlook:
        """From `wall`; `read` is the last reading, if that differs.

        With no required wall there is no life. The cap holds, and so does the time to lose the whole wall.
        """
        bound = remaining_life_y(wall.thickness_mm, cml.required_mm or 0, rate_mm_y)
        interval = interval_y(bound, self.piping, self.cap_y)
        life = bound if cml.required_mm else None
        end = None if life is None else add_years(wall.date, life)
        due_on = add_years(wall.date, interval)
        return Outlook(cml, wall.date, rate_mm_y, life, end, interval, due_on, point, (read or wall).thickness_mm)


def worst(outlooks: list[Outlook]) -> Outlook | None:
    return min(outlooks, key=lambda outlook: outlook.urgency, default=None)


def summary(outlooks: list[Outlook]) -> dict[str, Any]:
    """The fields of a `Schedule`."""
    first = worst(outlooks)
    ending = first if first and first.life_y is not None else None
    return {
        "governing_cml": ending and ending.key,
        "rate_mm_y": ending and ending.rate_mm_y,
        "life_y": ending and ending.life_y,
        "end_of_life_on": ending and ending.end_of_life_on,
        "interval_y": first and first.interval_y,
        "due_on": min((outlook.due_on for outlook in outlooks), default=None),
    }


def due(code: list[Outlook], bayesian: list[Outlook], rules: Rules, complete: bool) -> Due:
    """The earlier of the two methods' dates. On a tie the code governs."""
    by_code, by_bayes = (
        min(each, key=lambda one: (one.due_on, one.urgency), default=None) for each in (code, bayesian)
    )
    sooner = by_bayes is not None and (by_code is None or by_bayes.due_on < by_code.due_on)
    first, ending = by_bayes if sooner else by_code, worst(code + bayesian)
    if ending and ending.life_y is None:
        ending = None
    if first and ending and ending.key and ending.due_on == first.due_on:
        first = ending
    return Due(
        date=first.due_on if first else None,
        governed_by=("bayesian" if sooner else "code") if first else None,
        cml=first.key if first else None,
        component=first.cml.component.name if first else None,
        capped=first is not None and first.interval_y == rules.cap_y,
        remaining_life_y=ending.life_y if ending else None,
        life_cml=ending.key if ending else None,
        life_component=ending.cml.component.name if ending else None,
        life_point=ending.point if ending else None,
        life_from=ending.last_on if ending else None,
        end_of_life_on=min(filter(None, (one.end_of_life_on for one in code + bayesian)), default=None),
        complete=complete,
    )
