"""What the reader of a `thinning` result must be told about its CMLs."""

from collections import defaultdict

from analytics.contract import Notice
from analytics.thinning import gauge_notices
from analytics.thinning.cml import Cml
from analytics.thinning.code_rules import FAR_ABOVE_NOMINAL, SIX_MONTHS, Rates
from analytics.thinning.design_notices import FIELD_NAMES, design_warnings
from analytics.thinning.gauge_results import Gauge
from analytics.thinning.inputs import ThinningInput
from analytics.thinning.lives import CmlLives
from analytics.thinning.pooling import is_accelerating, stands_out
from analytics.thinning.results import CmlResult, ThinningResult
from analytics.thinning.wording import listed, mm, mm_y

__all__ = ["CML_MESSAGES", "FIELD_NAMES", "assumptions", "cml_flags", "cml_warnings", "design_warnings", "flags"]

# In the order shown. Each takes the CMLs that it concerns.
CML_MESSAGES = {
    "below-required-thickness": "The wall is at or below its required thickness at {}. Assess it now.",
    "earlier-below-required": "An earlier reading was below the required wall at {}, though the latest is not. "
    "Confirm it.",
    "implausible-growth": "The wall seems to have grown at {}. Those readings are set aside: accept or correct them, "
    "or record a renewal.",
    "possible-renewal": "The wall is back to new at {}, as if it was renewed. Those readings are set aside: record "
    "the renewal, or accept them.",
    "point-not-reread": "A point that matters was not read again at {}. Its last wall, date and rate stand.",
    "sudden-loss": "The wall fell suddenly at {}. Those readings are used; confirm them.",
    "spike": "One low reading at {} is contradicted by those just after it, and is left out.",
    "rate-from-before-renewal": "The old metal's rate stands at {}, until the new has two years of readings. "
    "If the metal or the service is better now, mark the renewal as an upgrade.",
    "fast-cml": "Thinning is far faster than elsewhere at {}. The forecast keeps the measured rate there.",
    "accelerating": "Thinning has sped up at {}. The forecast uses the later readings there.",
    "above-nominal": "The wall reads far above nominal at {}. Check the reading and the nominal wall.",
    "far-thicker": "The wall reads several times thicker than elsewhere on the component at {}. "
    "Check for a slipped decimal point or the wrong unit.",
    "duplicate-reading": "A spot was read more than once on one day at {}. The thinnest reading counts.",
    "before-service": "Of the readings from before the date in service at {}, only the last counts. Check that date.",
    "no-reading": "No reading counts at {}, so the true due date may be earlier.",
    "unread-since-renewal": "Nothing was read since the renewal at {}, so the nominal wall stands in.",
    "short-span": "The rate rests on under six months at {}, so gauge error may swamp it.",
    "nominal-baseline": "With under two years of readings at {}, the rate starts from the nominal wall "
    "and is less certain.",
    "no-own-rate": "There is no rate yet at {}, so the equipment's forecast rate stands in.",
}


def flags(cml: Cml, rates: Rates | None, predictive_p90_mm_y: float) -> list[str]:
    """The codes of the warnings that concern a CML's readings, and one of its spots' rates."""
    last, required = cml.last, cml.required_mm or 0
    # A nominal wall that stands in was never read, so it is never called too thin.
    tracks = [cml.thinnest, *cml.points.values()] if cml.walls else []
    below = any(track.walls[-1].thickness_mm <= required for track in tracks)
    since_renewal = [entry for entry in cml.history if entry.status != "before-renewal"]
    applies = {
        "below-required-thickness": below,
        "earlier-below-required": not below and any(entry.thickness_mm <= required for entry in since_renewal),
        "fast-cml": rates and stands_out(rates.long_term, 2 * max(predictive_p90_mm_y, 0)),
        "accelerating": is_accelerating(rates),
        "above-nominal": last and cml.nominal_mm and last.thickness_mm > FAR_ABOVE_NOMINAL * cml.nominal_mm,
        "far-thicker": cml.far_thicker,
        "before-service": any(entry.status == "before-service" for entry in cml.history),
        "no-reading": not (last and cml.history),
        "unread-since-renewal": last and not cml.walls,
        "short-span": rates and last and cml.read_on - rates.long_term.start.date < SIX_MONTHS,
        "nominal-baseline": rates and rates.baseline == "nominal",
        "no-own-rate": cml.walls and not rates,
    } | {suspect.code: True for suspect in cml.suspects}
    return [code for code in CML_MESSAGES if applies.get(code)]


def cml_flags(one: CmlLives, predictive_p90_mm_y: float) -> list[str]:
    """The same, with what its points and its old metal add. A retired CML raises no alarm."""
    if one.cml.retired_on:
        return []
    governing = one.governing.course if one.governing else None
    found = set(flags(one.cml, governing.rates if governing else None, predictive_p90_mm_y))
    first = min(one.outlooks, key=lambda outlook: outlook.due_on, default=None)
    courses = [life.course for life in one.lives if not life.course.lapsed or life.code is first]
    # The line through all readings has the last word on a change of rate.
    found.discard("accelerating")
    if any(course.steeper for course in courses):
        found.add("accelerating")
    if any(course.skipped for course in courses):
        found.add("point-not-reread")
    if governing and governing.inherits_rate:
        found = found - {"no-own-rate", "nominal-baseline"} | {"rate-from-before-renewal"}
    return [code for code in CML_MESSAGES if code in found]


def cml_warnings(result: ThinningResult) -> list[Notice]:
    """One warning for each kind of trouble, naming the worst CMLs first."""
    concerned = defaultdict(list)
    for key in result.ranking:
        cml = result.cmls[key]
        for code in cml.flags:
            detail = _detail(code, cml)
            concerned[code].append(f"{key} ({detail})" if detail else key)
    return [
        Notice(code=code, message=message.format(_named(concerned[code])))
        for code, message in CML_MESSAGES.items()
        if code in concerned
    ]


def _named(cmls: list[str]) -> str:
    """A CML's name may be a bare number."""
    return f"{'CML' if len(cmls) == 1 else 'CMLs'} {listed(cmls)}"


def _detail(code: str, cml: CmlResult) -> str:
    match code:
        case "below-required-thickness":
            return f"{mm(cml.last_thickness_mm or 0)}, needs {mm(cml.required_thickness_mm or 0)}"
        case "fast-cml":
            return mm_y(cml.long_term_mm_y or 0)
        case "rate-from-before-renewal":
            return mm_y(cml.code_rate_mm_y or 0)
        case "accelerating" if cml.trend and cml.trend.changed_on:
            return f"{mm_y(cml.trend.later_mm_y or 0)} since {cml.trend.changed_on:%B %Y}"
        case "point-not-reread":
            return ", ".join([point.point for point in cml.points if point.point and not point.reread][:3])
    return ""


def assumptions(data: ThinningInput, gauge: Gauge | None = None) -> list[str]:
    return [
        *gauge_notices.assumptions(data, gauge),
        "A CML's wall is its thinnest point. Each named point has its own rate, and the first to end governs.",
        "The forecast follows a line through all of a spot's readings, or through the later ones where it has sped up.",
        f"The Bayesian life takes the larger of the equipment's P{data.percentile} rate and the CML's own, or its own "
        "alone after four campaigns over ten years. It can bring the code's date forward, never put it back.",
        "A measured rate that stands out from the rest by more than gauge error is never averaged down.",
        "The chance of any CML being too thin treats CMLs as independent, and says nothing of spots never measured.",
        "Required wall and MAOP cover internal pressure only, with a structural minimum for pipe.",
    ]
