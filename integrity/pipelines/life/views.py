"""The two calculator pages. Each context also draws its result inside another page."""

import datetime as dt
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.formats import localize
from django.utils.html import escape

from analytics.life.families import in_words
from integrity.analyses.calculators import calculator_page
from integrity.analyses.sources import Json
from integrity.pipelines.life import figures, wording
from integrity.pipelines.life.forms import DegradationForm, LifeForm
from integrity.pipelines.life.wording import chance, figure, span
from integrity.ui import units
from integrity.ui.tables import Column, Table

MOST_ANSWERS_IN_WORDS = 3


def _number(key: str, label: str, significant: int = 3) -> Column:
    column = Column(key, label)
    return Column(key, label, units.NUMBER, html=lambda row: escape(figure(column.of(row), significant)))


def _chance_bounds(at: Json) -> str:
    return wording.between(chance(at["reliability_bounds"]["lower"]), chance(at["reliability_bounds"]["upper"]))


def _answer_at(at: Json, life: Json) -> str:
    age = span(at["age"], life)
    when = f"On {localize(dt.date.fromisoformat(at['date']))}, at {age}," if at["date"] else f"At {age}"
    return (
        f"{when} the reliability is {chance(at['reliability'])} ({_chance_bounds(at)}), and the hazard "
        f"{figure(at['hazard'])} {wording.per_unit(life)} ({wording.bounds(at['hazard_bounds'])})."
    )


def _trend(life: Json) -> str:
    shape = life["fits"]["weibull"]["bounds"]["shape"]
    if life["fixed_shape"] or (life.get("mixture") or {}).get("poor_fit"):
        return ""
    if (shape["lower"] or 0) > 1:
        return "The failure rate rises with age, as in wear-out."
    if shape["upper"] is not None and shape["upper"] < 1:
        return "The failure rate falls with age, as with early faults."
    return "The data do not show whether the failure rate changes with age."


def _parameters(fit: Json) -> str:
    named = [name for name in ("shape", "location", "scale") if fit[name] is not None]
    return "; ".join(f"{name} {figure(fit[name], 4)} ({wording.bounds(fit['bounds'][name])})" for name in named)


def _fits_table(request: HttpRequest, life: Json) -> Table:
    unit = wording.unit_of(life)
    rows = [{"name": family.capitalize(), **life["fits"][family]} for family in life["ranking"]]
    columns = [
        Column("name", "Distribution"),
        Column("parameters", "Parameters (bounds)", value=_parameters, sortable=False),
        _number("b10", f"B10 ({unit})"),
        _number("mean_life", f"Mean life ({unit})"),
        Column("log_likelihood", "Log-likelihood", units.NUMBER),
        Column("aicc", "AICc", units.NUMBER),
    ]
    return Table(request, "fits", columns, rows)


def _asked_table(request: HttpRequest, life: Json) -> Table | None:
    rows = [{"name": family.capitalize(), **at} for family in life["ranking"] for at in life["fits"][family]["at"]]
    columns = [
        _number("age", f"Age ({wording.unit_of(life)})", 4),
        Column("name", "Distribution"),
        Column("reliability", "Reliability", units.NUMBER, html=lambda row: escape(chance(row["reliability"]))),
        Column("reliability_bounds", "Bounds on reliability", value=_chance_bounds, sortable=False),
        _number("hazard", f"Hazard ({wording.per_unit(life)})"),
        Column(
            "hazard_bounds", "Bounds on hazard", value=lambda row: wording.bounds(row["hazard_bounds"]), sortable=False
        ),
    ]
    return Table(request, "asked", columns, sorted(rows, key=lambda row: row["age"])) if rows else None


def life_context(request: HttpRequest, life: Json, age_now: float | None = None) -> dict[str, Any]:
    """For `pipelines/life/fit.html`."""
    fit, name = life["fits"][life["distribution"]], in_words(life["distribution"])
    role = (
        "with a fixed shape"
        if life["fixed_shape"]
        else "the best"
        if life["best"] == life["distribution"]
        else "as asked"
    )
    failures, survivors = life["failures"], life["survivors"]
    poor_fit = next((each["message"] for each in life["warnings"] if each["code"] == "poor-fit"), "")
    verdict, _, advice = poor_fit.partition(". ")
    return {
        "life": life,
        "poor_fit": poor_fit and {"verdict": f"{verdict}.", "advice": advice},
        "life_warnings": [each for each in life["warnings"] if each["code"] != "poor-fit"],
        "life_lead": (
            f"One in ten fails by {span(fit['b10'], life)} ({wording.bounds(fit['bounds']['b10'])}). "
            f"The mean life is {span(fit['mean_life'], life)} ({wording.bounds(fit['bounds']['mean_life'])})."
        ),
        "life_answers": [_answer_at(at, life) for at in fit["at"][:MOST_ANSWERS_IN_WORDS]],
        "life_basis": (
            f"From the {name} fit, {role}, to {failures:,} failure{'s' * (failures != 1)} and {survivors:,} "
            f"survivor{'s' * (survivors != 1)}. Ranges are at {wording.confidence(life)}. {_trend(life)}"
        ),
        "life_charts": figures.life_charts(life, age_now),
        "fits_table": _fits_table(request, life),
        "asked_table": _asked_table(request, life),
    }


def _degradation_lead(result: Json) -> str:
    first = result["first_failure"]
    codes = {warning["code"] for warning in result["warnings"]}
    lead = "A reading is already at or past the failure level. " * ("already-failed" in codes)
    if first is None:
        return f"{lead}No unit is worsening toward it." if lead else "No unit is worsening, so none has a failure time."
    name, age, left = wording.unit_name(first["name"]), span(first["failure_at"], result), first["remaining_life"]
    if left <= 0:
        return f"{lead}{name} has no life left: its fitted path reached failure at {age}."
    return f"{lead}{name} has the least life left, {span(left, result)}: it reaches failure at an age of {age}."


def degradation_context(request: HttpRequest, result: Json) -> dict[str, Any]:
    unit, interval = wording.unit_of(result), result["pf_interval"]
    unit_columns = [
        Column("name", "Unit"),
        _number("last_value", "Last value", 4),
        _number("potential_failure_at", f"P at ({unit})"),
        _number("failure_at", f"F at ({unit})"),
        _number("pf_interval", f"P-F interval ({unit})"),
        _number("remaining_life", f"Life left ({unit})"),
        _number("a", "a", 4),
        _number("b", "b", 4),
    ]
    model_columns = [
        Column("model", "Model", value=lambda row: row["model"].capitalize()),
        _number("rms_error", "Typical error (root mean square)"),
        Column("units_fitted", "Units fitted", units.COUNT),
        _number("first_failure_at", f"Earliest failure ({unit})"),
    ]
    rows = sorted(result["units"], key=lambda row: (row["remaining_life"] is None, row["remaining_life"]))
    spans = interval | {"inspection": result["inspection_interval"], "mean_left": result["mean_remaining_life"]}
    first = result["first_failure"]
    age_now = first["failure_at"] - first["remaining_life"] if first else None
    # Life counted from a last reading says nothing of where today is.
    age_now = age_now if age_now is not None and abs(age_now - first["last_read_at"]) > 1e-6 * age_now else None
    return {
        "degradation_lead": _degradation_lead(result),
        "spans": {name: span(value, result) for name, value in spans.items() if name != "shortest_unit"},
        "counted_from": "the last reading" if age_now is None else f"an age of {span(age_now, result)}",
        "path_charts": [figures.degradation_paths(result, age_now), figures.pf_curve(result, age_now)],
        "units_table": Table(request, "units", unit_columns, rows),
        "models_table": Table(request, "models", model_columns, result["ranking"]),
        **(life_context(request, result["life"], age_now) if result["life"] else {}),
    }


def life(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    return calculator_page(request, "life", pk, LifeForm, "pipelines/life/life.html", life_context)


def degradation(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    template = "pipelines/life/degradation.html"
    return calculator_page(request, "degradation", pk, DegradationForm, template, degradation_context)
