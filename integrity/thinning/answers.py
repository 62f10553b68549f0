"""A `thinning` result in sentences."""

import datetime as dt

from analytics.thinning.wording import mm_y
from integrity.analyses.sources import Json, Summary

# The warnings that the plan's row repeats, in this order. Each puts the date in doubt.
FOR_THE_PLAN = (
    "excluded-below-required",
    "earlier-below-required",
    "no-reading",
    "unread-component",
    "point-not-reread",
    "possible-renewal",
    "no-class",
    "prior-fallback",
)


def below_required(result: Json) -> list[str]:
    return [key for key in result["ranking"] if "below-required-thickness" in result["cmls"][key]["flags"]]


def end_of_life(result: Json) -> dt.date | None:
    """By the less hopeful method."""
    ends = [result[method]["end_of_life_on"] for method in ("due", "code", "bayesian")]
    return min((dt.date.fromisoformat(end) for end in ends if end), default=None)


def _lacks_required_wall(result: Json) -> bool:
    in_service = [cml for cml in result["cmls"].values() if not cml.get("retired_on")]
    return any(cml["required_thickness_mm"] is None for cml in in_service)


def headline(result: Json) -> str:
    due = result["due"]
    if thin := below_required(result):
        more = f" and {len(thin) - 1} more are" if len(thin) > 1 else " is"
        return f"Act now. CML {thin[0]}{more} at or below the required wall."
    if due["date"] is None:
        if not _lacks_required_wall(result):
            return "No due date yet. No reading counts at any CML in service."
        if not result["observed"]["rates_mm_y"]:
            return "No rate or due date yet. It needs a second campaign or a nominal wall, and design data."
        return f"{_rate_sentence(result)} A due date needs design data."
    sentence = f"Next inspection due {dt.date.fromisoformat(due['date']):%B %Y}"
    sentence += "." if due["complete"] else ", or sooner: not all of it could be assessed."
    return f"{sentence} {_life_sentence(result)}"


def _rate_sentence(result: Json) -> str:
    rates = result["predictive_mm_y"]
    return f"It thins at about {mm_y(rates['p50'])}, and under {mm_y(rates['p90'])} at nine spots in ten."


def _life_sentence(result: Json) -> str:
    due, has_rates = result["due"], bool(result["observed"]["rates_mm_y"])
    life = due["remaining_life_y"]
    if life is None and _lacks_required_wall(result):
        rates = _rate_sentence(result) if has_rates else "No rate is measured yet."
        return f"{rates} A remaining life needs design data."
    if life is None:
        return "No loss of wall is expected." if has_rates else "No rate is measured yet."
    if due["life_cml"] is None:
        return (
            f"{due['life_component']} has no readings, and is estimated to reach its required wall "
            f"by {dt.date.fromisoformat(due['end_of_life_on']):%B %Y}."
        )
    left = "over 100" if life > 100 else f"{life:.1f}"
    role = "governs" if due["life_cml"] == due["cml"] and not due["capped"] else "has the shortest life"
    point = f", point {due['life_point']}," if due.get("life_point") else ""
    sentence = f"CML {due['life_cml']}{point} {role}, with {left} years left from its last reading"
    return f"{sentence}." if has_rates else f"{sentence}, at an assumed rate: none is measured yet."


def reason(result: Json) -> str:
    """What sets the due date."""
    due, code = result["due"], result["code"]
    if due["date"] is None:
        return ""
    if thin := below_required(result):
        return f"CML {thin[0]} was at or below its required wall when last read."
    if due["cml"] is None:
        return f"The estimated life of {due['component']}, which has no readings, sets the date."
    cml = result["cmls"][due["cml"]]
    place = f"CML {due['cml']}"
    if due["capped"]:
        points_read_on = [point["dates"][-1] for point in cml.get("points", []) if point["due_on"] and point["dates"]]
        read_on = dt.date.fromisoformat(min(points_read_on, default=cml["last_on"]))
        return (
            f"The longest interval allowed, {code['max_interval_y']:g} years under {code['standard']}, sets the date: "
            f"{place} was last read in {read_on:%B %Y}."
        )
    if cml["required_thickness_mm"] is None:
        return f"{place} has no required wall, and thins too fast for the longest interval."
    if point := cml.get("governing_point"):
        place = f"point {point} of {place}"
    if due["governed_by"] == "code":
        return f"The {code['standard']} rate and life of {place} set the date."
    return (
        f"The Bayesian forecast at P{result['bayesian']['percentile']} for {place} sets the date, "
        f"ahead of {code['standard']}."
    )


def plan_warnings(result: Json) -> list[dict[str, str]]:
    # Design data that only MAOP lacks puts no date in doubt.
    codes = FOR_THE_PLAN if result["due"]["complete"] else (*FOR_THE_PLAN, "missing-design-data")
    return [warning for code in codes for warning in result["warnings"] if warning["code"] == code]


def enough_cmls(result: Json) -> int | None:
    """The fewest CMLs that, like every larger subset, forecast about as well as all did in the back-test.

    That is: the average miss is at most a tenth larger, and the share on the safe side at most five points smaller.
    """
    if not result["backtest"] or not result["backtest"]["subsets"]:
        return None
    whole, *subsets = result["backtest"]["subsets"]
    enough = len(result["cmls"])
    for subset in subsets:
        misses_more = subset["mean_absolute_error_mm"] > 1.1 * whole["mean_absolute_error_mm"]
        if misses_more or subset["safe_share"] < whole["safe_share"] - 0.05:
            break
        enough = subset["cmls"]
    return enough


def summarise(result: Json) -> Summary:
    due_on, chance = result["due"]["date"], result["below_required"]
    gauge = result.get("gauge") or {}
    return Summary(
        headline=headline(result),
        due_on=due_on and dt.date.fromisoformat(due_on),
        reason=reason(result),
        below_limit=bool(below_required(result)),
        awaiting_decision=len(result["suspect_readings"]),
        chance_by_date=list(zip(chance["dates"], chance["probability"], strict=True)) if chance else [],
        warnings=plan_warnings(result),
        figures={
            "cmls": len(result["cmls"]),
            "enough_cmls": enough_cmls(result),
            "own_fit": result["own_fit"],
            "rate_mm_y": result["predictive_mm_y"]["p50"] if result["observed"]["rates_mm_y"] else None,
            "remaining_life_y": result["due"]["remaining_life_y"],
            "maop_mpa": result["equipment"]["maop_mpa"],
            "measured_gauge_error_mm": gauge.get("measured_sd_mm"),
            "gauge_degrees_of_freedom": gauge.get("degrees_of_freedom", 0),
        },
    )
