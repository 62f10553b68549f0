"""Days of reading, grouped into campaigns."""

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from analytics.thinning.code_rules import SIX_MONTHS

# Readings less than this far apart belong to one campaign.
CAMPAIGN_GAP = dt.timedelta(days=45)


class Campaign(NamedTuple):
    start_on: dt.date
    end_on: dt.date


def group_days(days: Iterable[dt.date]) -> list[Campaign]:
    """Oldest first. A campaign may run over several days or weeks, but for less than six months."""
    found: list[Campaign] = []
    for day in sorted(set(days), reverse=True):
        if found and found[-1].start_on - day < CAMPAIGN_GAP and found[-1].end_on - day < SIX_MONTHS:
            found[-1] = Campaign(day, found[-1].end_on)
        else:
            found.append(Campaign(day, day))
    return found[::-1]
