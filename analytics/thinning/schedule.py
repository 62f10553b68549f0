"""From every CML's life to the equipment's due date."""

import datetime as dt
from dataclasses import dataclass
from typing import Any, NamedTuple

from analytics.contract import add_years
from analytics.thinning.code_rules import interval_y, remaining_life_y
from analytics.thinning.results import Due
from analytics.thinning.screening import Cml


class Outlook(NamedTuple):
    """One CML at one rate."""

    cml: Cml
    last_on: dt.date
    rate_mm_y: float | None
    life_y: float | None
    end_of_life_on: dt.date | None
    interval_y: float
    due_on: dt.date

    @property
    def urgency(self) -> tuple[bool, float, float]:
        """Sorts walls that are already too thin first, thinnest first, and the rest by the end of their life."""
        assert self.cml.last and self.cml.required_mm
        end = float("inf") if self.life_y is None else self.last_on.toordinal() / 365.25 + self.life_y
        share = self.cml.last.thickness_mm / self.cml.required_mm
        return (False, share, end) if self.life_y == 0 else (True, end, share)


@dataclass(frozen=True)
class Rules:
    piping: bool
    cap_y: float

    def outlook(self, cml: Cml, rate_mm_y: float | None) -> Outlook | None:
        """None for a CML without a wall or a required wall."""
        if not (cml.last and cml.required_mm):
            return None
        last_on, wall_mm = cml.last
        life = remaining_life_y(wall_mm, cml.required_mm, rate_mm_y)
        interval = interval_y(life, self.piping, self.cap_y)
        end = None if life is None else add_years(last_on, life)
        return Outlook(cml, last_on, rate_mm_y, life, end, interval, add_years(last_on, interval))


def worst(outlooks: list[Outlook]) -> Outlook | None:
    return min(outlooks, key=lambda outlook: outlook.urgency, default=None)


def summary(outlooks: list[Outlook]) -> dict[str, Any]:
    """The fields of a `Schedule`."""
    first = worst(outlooks)
    ending = first if first and first.life_y is not None else None
    return {
        "governing_cml": ending and ending.cml.key,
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
    if first and ending and ending.due_on == first.due_on:
        first = ending
    return Due(
        date=first.due_on if first else None,
        governed_by=("bayesian" if sooner else "code") if first else None,
        cml=first.cml.key if first else None,
        component=first.cml.component.name if first else None,
        capped=first is not None and first.interval_y == rules.cap_y,
        remaining_life_y=ending.life_y if ending else None,
        life_cml=ending.cml.key if ending else None,
        life_from=ending.last_on if ending else None,
        end_of_life_on=ending.end_of_life_on if ending else None,
        complete=complete,
    )
