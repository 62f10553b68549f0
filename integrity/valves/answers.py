"""An `operating-life` result in sentences."""

import datetime as dt

from analytics.contract import add_years
from integrity.analyses.sources import Json, Summary
from integrity.valves import dangers

CAUSES = {
    "time": "Time in service",
    "temperature": "Heat",
    "pressure": "High pressure",
    "pressure-cycling": "Pressure cycling",
    "temperature-cycling": "Temperature cycling",
}
# Below this, a cause is not worth the headline.
NOTABLE_SHARE = 0.05
# The warnings which mean that the true date may be earlier. The plan repeats them.
MAY_BE_LATE = ("no-operating-conditions", "above-set-pressure", "unusable-record", "steady-gap")
INTERVALS = {"max-interval": "the longest interval allowed", "code-cap": "the code's limit of ten years"}


def is_relief(result: Json) -> bool:
    return result["set_pressure_mpa"] is not None


def is_due(result: Json) -> bool:
    return result["due"]["age_y"] is not None and result["due"]["age_y"] <= result["at_y"]


def is_counted(result: Json) -> bool:
    """Results of version 0.1 took their date from the modes."""
    return "failure_probability" in result["due"]


def chance_now(result: Json) -> float:
    return result["due"].get("failure_probability", result["failure_probability"])


def failed_to_open_on(result: Json) -> dt.date | None:
    failed_on = result["due"].get("failed_to_open_on")
    return dt.date.fromisoformat(failed_on) if failed_on else None


def span(years: float) -> str:
    months = round(years * 12)
    if months > 36:
        return f"{years:.1f} years"
    count, unit = (months, "month") if months >= 2 else (max(round(years * 365.25), 1), "day")
    return f"{count} {unit}{'s' * (count != 1)}"


def headline(result: Json) -> str:
    due = result["due"]
    if failed_on := failed_to_open_on(result):
        return dangers.headline(failed_on)
    if due["date"] is None:
        return "No test falls due: its hazard stays under the limit."
    month = f"{dt.date.fromisoformat(due['date']):%B %Y}"
    sentence = f"Test now: it fell due in {month}" if is_due(result) else f"Test by {month}"
    standard = "the standard interval" if is_relief(result) else "its interval in steady service"
    if due["governed_by"] != "history":
        sentence += f", at {INTERVALS.get(due['governed_by'], standard)}."
    elif due["standard_age_y"] is None:
        sentence += "."
    else:
        sentence += f", {span(due['standard_age_y'] - due['age_y'])} before {standard}."
    if not result["uses_history"]:
        return f"{sentence} No operating history bears on it yet."
    worst = next((cause for cause in result["causes"] if cause["cause"] != "time"), None)
    if worst and worst["share"] >= NOTABLE_SHARE:
        return f"{sentence} {CAUSES[worst['cause']]} explains {worst['share']:.0%} of its ageing."
    return f"{sentence} Its history adds little to its ageing."


def reason(result: Json) -> str:
    """What sets the due date."""
    due, limit = result["due"], f"the limit of {result['hazard_limit_per_y']:g} a year"
    failure = "leaks" if is_relief(result) else "failures"
    by = "By API 581" if is_relief(result) else "In steady service"
    if failed_to_open_on(result):
        earlier = " It was already due before that test." * (due["governed_by"] != "failed-test")
        return (
            f"It failed to open, and no overhaul is recorded since. Until one is, it is known not to protect.{earlier}"
        )
    if due["governed_by"] == "history":
        regime = "and the planned regime" if result["planned"] else "that it has seen"
        return f"Under the conditions {'so far ' * result['planned']}{regime}, its rate of {failure} reaches {limit}."
    sentence = {
        None: "",
        "leak": f"{by}, its rate of {failure} reaches {limit}.",
        "fail-to-open": f"{by}, its rate of failing to open reaches {limit}.",
        "max-interval": "The longest interval that is allowed between overhauls sets the date.",
        "code-cap": "API 510 allows ten years from its last passed opening test, overhaul or entry into service.",
    }[due["governed_by"]]
    if due["history_date"] and due["date"] and due["history_date"][:7] > due["date"][:7]:
        later = dt.date.fromisoformat(due["history_date"])
        sentence += f" Its history alone would allow {later:%B %Y}, but never puts the date back."
    return sentence


def explain_move(old: Json, new: Json) -> list[str]:
    """Why the date differs from that of an earlier version's result."""
    if failed_to_open_on(new) and not failed_to_open_on(old):
        return ["A valve that failed to open on test is now due until it is overhauled."]
    if is_counted(old):
        return []
    if new["due"]["governed_by"] == "code-cap":
        return ["A relief device is now due within ten years."]
    if "history" not in (old["due"]["governed_by"], new["due"]["governed_by"]):
        return []
    lines = ["The date now follows the cycles that rainflow counting finds, and not the modes."]
    for variable, record in new["records"].items():
        before = old["records"].get(variable, {}).get("cycling_index")
        if before is not None and record["rainflow_index"] is not None:
            lines.append(f"The {variable} cycling index was {before:.3g}, and is {record['rainflow_index']:.3g}.")
    return lines


def summarise(result: Json) -> Summary:
    due, outlook, origin = result["due"], result["outlook"], dt.date.fromisoformat(result["origin"])
    dates = [add_years(origin, age).isoformat() for age in outlook["ages_y"]]
    chances = dict(zip(dates, outlook["probability"], strict=True))
    return Summary(
        headline=headline(result),
        due_on=due["date"] and dt.date.fromisoformat(due["date"]),
        reason=reason(result),
        # A hazard past its limit is an estimate: that valve is overdue, and no more.
        below_limit=failed_to_open_on(result) is not None,
        chance_by_date=list(chances.items()),
        figures={
            "failure_probability": chance_now(result),
            "failed_to_open_on": due.get("failed_to_open_on"),
            "acceleration": result["acceleration"] if result["uses_history"] else None,
            "standard_due_on": due["standard_date"],
            "remaining_life_y": None if due["age_y"] is None else max(due["age_y"] - result["at_y"], 0),
        },
        warnings=[warning for warning in result["warnings"] if warning["code"] in MAY_BE_LATE],
    )
