"""A `pipeline` result in sentences."""

import datetime as dt

from analytics.contract import add_years
from integrity.analyses.sources import Json, Summary
from integrity.pipelines.wording import counted
from integrity.ui.templatetags.ui import day

LIMITS = {"depth": "80% of the wall", "pressure": "a safe pressure below MAOP"}


def _digs(answer: Json, digs: Json) -> str:
    dated = zip(digs["urgency"], digs["due_on"], strict=True)
    overdue = sum(urgency == "scheduled" and due_on < answer["as_of"] for urgency, due_on in dated)
    groups = {
        "needed now": answer["digs_now"],
        "overdue": overdue,
        f"due by {day(answer['digs_cover_until']):%B %Y}": answer["digs_scheduled"] - overdue,
    }
    parts: list[str] = []
    for state, count in groups.items():
        if count:
            parts.append(f"{count:,} more {state}" if parts else f"{counted(count, 'dig')} {_are(count)} {state}")
    if not parts:
        return f"No dig is needed{' among the defects that could be assessed' * bool(answer['unassessed'])}."
    return f"{', '.join(parts[:-1])}, and {parts[-1]}." if len(parts) > 1 else f"{parts[0]}."


def _are(count: int) -> str:
    return "is" if count == 1 else "are"


def is_dig_overdue(answer: Json) -> bool:
    return bool(answer["first_dig_on"]) and answer["first_dig_on"] < answer["as_of"]


def has_failed(answer: Json) -> bool:
    return bool(answer["first_failure"]) and answer["first_failure"]["on"] <= answer["as_of"]


def _failure(answer: Json) -> str:
    failure = answer["first_failure"]
    if failure is None:
        return "No failure is foreseen."
    when = f"{day(failure['on']):%B %Y}"
    if failure["life_y"] <= 0:
        return f"A defect was already past its limit in {when}."
    if has_failed(answer):
        return f"The first defect is reckoned to have passed its limit by {when}."
    return f"The first defect reaches its limit in {when}."


def _headline(result: Json) -> str:
    answer = result["answer"]
    due = f"{day(answer['next_run_due_on']):%B %Y}"
    run = f"The next run was due in {due}." if answer["next_run_due_on"] < answer["as_of"] else f"Next run due {due}."
    return f"{_digs(answer, result['tables']['digs'])} {_failure(answer)} {run}"


def end_of_life(result: Json) -> dt.date | None:
    """When the first defect reaches its limit."""
    failure = result["answer"]["first_failure"]
    return day(failure["on"]) if failure else None


def summarise(result: Json) -> Summary:
    answer, probability = result["answer"], result["probability"]
    due_on: dt.date = day(answer["next_run_due_on"])
    reason = answer["next_run_reason"]
    if answer["first_dig_on"] and day(answer["first_dig_on"]) <= due_on:
        due_on, reason = day(answer["first_dig_on"]), "The first dig falls due."
    ends = [add_years(day(start), 1).isoformat() for start in probability["dates"]]
    return Summary(
        headline=_headline(result),
        due_on=due_on,
        reason=reason,
        below_limit=bool(answer["digs_now"]) or has_failed(answer),
        chance_by_date=list(zip(ends, probability["cumulative"], strict=True)),
        figures={
            "remaining_life_y": answer["first_failure"] and answer["first_failure"]["life_y"],
            "rate_mm_y": result["growth"]["median_rate_mm_y"],
            **{name: answer[name] for name in ("safe_mpa", "maop_mpa", "digs_now", "digs_scheduled")},
        },
    )
