"""A `thinning` result in sentences."""

import datetime as dt

from analytics.thinning.wording import mm_y
from integrity.analyses.sources import Json, Summary


def below_required(result: Json) -> list[str]:
    return [key for key in result["ranking"] if "below-required-thickness" in result["cmls"][key]["flags"]]


def headline(result: Json) -> str:
    due = result["due"]
    if thin := below_required(result):
        more = f" and {len(thin) - 1} more are" if len(thin) > 1 else " is"
        return f"Act now. CML {thin[0]}{more} at or below the required wall."
    if due["date"] is None:
        if not result["observed"]["rates_mm_y"]:
            return "No rate or due date yet. It needs a second campaign or a nominal wall, and design data."
        rates = result["predictive_mm_y"]
        return (
            f"It thins at about {mm_y(rates['p50'])}, and under {mm_y(rates['p90'])} at nine spots in ten. "
            "A due date needs design data."
        )
    sentence = f"Next inspection due {dt.date.fromisoformat(due['date']):%B %Y}"
    sentence += "." if due["complete"] else ", or sooner: some CMLs could not be assessed."
    life = due["remaining_life_y"]
    if life is None:
        return f"{sentence} No loss of wall is expected."
    left = "over 100" if life > 100 else f"{life:.1f}"
    role = "governs" if due["life_cml"] == due["cml"] and not due["capped"] else "has the shortest life"
    return f"{sentence} CML {due['life_cml']} {role}, with {left} years left from its last reading."


def reason(result: Json) -> str:
    """What sets the due date."""
    due, code = result["due"], result["code"]
    if due["date"] is None:
        return ""
    if thin := below_required(result):
        return f"CML {thin[0]} was at or below its required wall when last read."
    if due["capped"]:
        read_on = dt.date.fromisoformat(result["cmls"][due["cml"]]["last_on"])
        return (
            f"The longest interval allowed, {code['max_interval_y']:g} years under {code['standard']}, sets the date: "
            f"CML {due['cml']} was last read in {read_on:%B %Y}."
        )
    if due["governed_by"] == "code":
        return f"The {code['standard']} rate and life of CML {due['cml']} set the date."
    return (
        f"The Bayesian forecast at P{result['bayesian']['percentile']} for CML {due['cml']} sets the date, "
        f"ahead of {code['standard']}."
    )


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
    return Summary(
        headline=headline(result),
        due_on=due_on and dt.date.fromisoformat(due_on),
        reason=reason(result),
        below_limit=bool(below_required(result)),
        awaiting_decision=len(result["suspect_readings"]),
        chance_by_date=list(zip(chance["dates"], chance["probability"], strict=True)) if chance else [],
        figures={
            "cmls": len(result["cmls"]),
            "enough_cmls": enough_cmls(result),
            "own_fit": result["own_fit"],
            "rate_mm_y": result["predictive_mm_y"]["p50"] if result["observed"]["rates_mm_y"] else None,
            "remaining_life_y": result["due"]["remaining_life_y"],
            "maop_mpa": result["equipment"]["maop_mpa"],
        },
    )
