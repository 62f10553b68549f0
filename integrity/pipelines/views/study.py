"""The study of Mohammad Noor (2013): its lives side by side, and the fits behind them."""

from typing import Any

from django.http import HttpRequest

from analytics.contract import years_between
from integrity.analyses.sources import Json
from integrity.pipelines.life import figures
from integrity.pipelines.life.views import degradation_context, life_context
from integrity.ui import charts, units
from integrity.ui.charts import Axis, Chart
from integrity.ui.templatetags.ui import day


def _lives_chart(lives: list[Json], since_run_y: float) -> Chart | None:
    known = [life for life in lives if life["life_y"] is not None]
    if not known:
        return None
    names = Axis("", options={"autorange": "reversed", "ticklabelstandoff": 6})
    chart = Chart("lives", "The lives side by side", Axis("Life from the latest run", units.YEARS), names, height=260)
    colours = [charts.RED if life["key"] == "first_failure" else charts.SKY for life in known]
    years = [life["life_y"] for life in known]
    look: Json = {"orientation": "h", "marker": {"color": colours}, "text": [*map(units.YEARS.text, years)]}
    return chart.bars("Life", years, [life["label"] for life in known], **look).mark("Today", since_run_y)


def study(request: HttpRequest, analysis: Any) -> Json:
    found, answer = analysis.result["study"], analysis.result["answer"]
    since_run_y = years_between(day(answer["latest_run_on"]), day(answer["as_of"]))
    context = {"study": found, "answer": answer, "lives_chart": _lives_chart(found["lives"], since_run_y)}
    if found["degradation"]:
        # Today is the line's age now; and the life fit shown is the study's own, over all its defects.
        paths = degradation_context(request, found["degradation"] | {"life": None})
        age_now = found["age_y"] + since_run_y
        drawn = [draw(found["degradation"], age_now) for draw in (figures.degradation_paths, figures.pf_curve)]
        context |= {"path_charts": drawn, "units_table": paths["units_table"], "models_table": paths["models_table"]}
    if found["life"]:
        # A sentence on reliability at a date would be taken for the line's.
        context |= life_context(request, found["life"], since_run_y) | {"life_answers": []}
    return context
