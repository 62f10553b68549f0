"""Result models for how good the readings are, and how good the forecasts have been."""

import datetime as dt
from typing import Literal

from analytics.contract import Section

GaugeSource = Literal["given", "readings", "site", "default"]


class Gauge(Section):
    """The gauge error: the standard deviation of one reading."""

    sd_mm: float
    """The one in use."""
    source: GaugeSource
    """`site` and `default` stand in while the readings are too few."""
    measured_sd_mm: float | None
    """By this item's readings alone. Null when they are too few to say."""
    degrees_of_freedom: float
    """How many readings are left over, once the lines and the campaigns' offsets are fitted."""
    offset_sd_mm: float
    """How far a whole campaign can be off."""


class CampaignQuality(Section):
    """Days of reading less than 45 days apart are one campaign."""

    start_on: dt.date
    end_on: dt.date
    cmls: int
    sd_mm: float | None
    """Scatter of its readings about their CMLs' lines. Null when too few were read three times."""
    degrees_of_freedom: float
    """The weight of `sd_mm` squared, for pooling campaigns."""
    offset_mm: float | None
    """How much thicker the whole campaign read than the others. A steady drift cannot be seen."""
    offset_error_mm: float | None
    """The standard error of that."""
    stands_out: bool


class TestedForecast(Section):
    """One CML's wall as it was forecast from earlier campaigns alone, and as it was then read."""

    cml: str
    """The CML's key."""
    from_on: dt.date
    """Its last reading before the campaign."""
    read_on: dt.date
    measured_mm: float
    p10_mm: float
    """The thin edge of the 80% band, with the new reading's gauge error. A wall below it is an unsafe miss."""
    p50_mm: float
    p90_mm: float
    no_loss_mm: float
    """The rival "no further loss": the last reading."""
    mean_rate_mm: float
    """The rival "the mean rate": the last reading, less the mean of all CMLs' long-term rates."""
    code_mm: float
    """At the code's rate."""


class TestedCampaign(Section):
    start_on: dt.date
    end_on: dt.date
    forecasts: list[TestedForecast]
