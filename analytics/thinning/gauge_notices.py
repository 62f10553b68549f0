"""What the reader of a `thinning` result must be told about the gauge and the campaigns."""

from analytics.contract import Notice
from analytics.thinning.gauge import Learnt, is_contradicted, prior_sd_mm
from analytics.thinning.gauge_results import CampaignQuality, Gauge
from analytics.thinning.inputs import ThinningInput
from analytics.thinning.wording import mm

SOURCES = {
    "given": "as entered",
    "readings": "learnt from these readings",
    "site": "from the site's other items, since these readings are too few",
    "default": "assumed, since these readings are too few",
}


def warnings(learnt: Learnt) -> list[Notice]:
    gauge = learnt.gauge
    found = [
        Notice(code="campaign-offset", message=_offset_message(campaign, learnt.can_tell_which))
        for campaign in learnt.campaigns
        if campaign.stands_out
    ]
    if is_contradicted(gauge):
        measured_mm = gauge.measured_sd_mm or 0
        effect = "too narrow" if measured_mm > gauge.sd_mm else "wider than they need be"
        message = (
            f"The readings scatter by {mm(measured_mm)}, but the gauge error entered is {mm(gauge.sd_mm)}. "
            f"It is kept, so the bands are {effect}. Leave it blank to have it learnt."
        )
        found.append(Notice(code="gauge-error-contradicted", message=message))
    return found


def _offset_message(campaign: CampaignQuality, can_tell_which: bool) -> str:
    offset_mm = campaign.offset_mm or 0
    side = "thicker" if offset_mm > 0 else "thinner"
    month = f"{campaign.start_on:%B %Y}"
    finding = f"The whole campaign of {month} reads {mm(abs(offset_mm))} {side} than the others suggest."
    if not can_tell_which:
        cause = "With three campaigns, any of them may be off, or the rate has changed."
    elif offset_mm > 0:
        cause = "Check its calibration, and whether it read through paint."
    else:
        cause = "That may be its calibration, or a real upset."
    return f"{finding} {cause} Its readings are used as they are."


def assumptions(data: ThinningInput, gauge: Gauge | None) -> list[str]:
    if gauge is None:
        sd_mm = prior_sd_mm(data) if data.ut_sd_mm is None else data.ut_sd_mm
        return [f"One thickness reading has a standard deviation of {mm(sd_mm)}."]
    found = [f"One thickness reading has a standard deviation of {mm(gauge.sd_mm)}, {SOURCES[gauge.source]}."]
    if gauge.offset_sd_mm >= 0.01:
        found.append(f"A whole campaign can be off by {mm(gauge.offset_sd_mm)}, which widens every band.")
    return found
