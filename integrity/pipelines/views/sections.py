"""What each part of a pipeline's dashboard draws from a finished analysis. The printed report has them all."""

from functools import partial
from typing import Any

from django.db.models import Count, Q
from django.http import HttpRequest

from integrity.analyses.sources import Json
from integrity.pipelines import answers
from integrity.pipelines.figures import defects as defect_charts
from integrity.pipelines.figures import outlook
from integrity.pipelines.models import Defect, Dig, Feature
from integrity.pipelines.models.options import GrowthMethod, Interaction, Method
from integrity.pipelines.views import columns
from integrity.pipelines.wording import counted, run_names
from integrity.ui import units
from integrity.ui.tables import Column, Table
from integrity.ui.templatetags.ui import day

NO_DIGS = "No defect meets a dig rule before the next run."
# The analysis itself warns of dents.
NOT_METAL_LOSS = {"crack": "crack", "anomaly": "other flaw"}
DEFECT_VIEWS = {
    "unrepaired": ("Unrepaired", ~Q(status="repaired")),
    "repaired": ("Repaired", Q(status="repaired")),
    "unassessed": ("Not fully assessed", Q(fully_assessed=False)),
    "all": ("All", Q()),
}


def dig_table(request: HttpRequest, analysis: Any, per_page: int, *leading: Column) -> Table:
    rows = Dig.objects.filter(analysis=analysis).select_related("analysis__equipment", "feature")
    search = ["joint", "urgency", "reason_text"]
    shown = [*leading, *columns.DIGS]
    return Table(request, "digs", shown, rows.order_by("number"), search, NO_DIGS, per_page, columns.DIGS_IN_FULL)


def overview(request: HttpRequest, analysis: Any) -> Json:
    result = analysis.result
    answer, failure = result["answer"], result["answer"]["first_failure"]
    urgent = answer["digs_now"] or answers.has_failed(answer) or answers.is_dig_overdue(answer)
    doubtful = answer["digs_scheduled"] or answer["unassessed"] or answer["next_run_due_on"] < answer["as_of"]
    others = Feature.objects.filter(run=result["runs"][-1]["id"], kind__in=NOT_METAL_LOSS)
    counts = others.values_list("kind").annotate(Count("pk")).order_by("kind")
    return {
        "answer": answer,
        "headline": analysis.summary["headline"],
        "tone": "bad" if urgent else "warn" if doubtful else "",
        "limit": failure and answers.LIMITS[failure["limit"]],
        "not_metal_loss": lambda: ", ".join(counted(count, NOT_METAL_LOSS[kind]) for kind, count in counts),
        "method": Method(result["method"]).label,
        "interaction": Interaction(result["interaction"]).label,
        "growth_method": GrowthMethod(result["growth"]["method"]).label,
        "depth_along": partial(defect_charts.depth_along, analysis),
        "pressure": partial(outlook.pressure, result),
        "zone_chart": partial(outlook.zone_probability, result),
        "digs": dig_table(request, analysis, 10),
    }


def defects(request: HttpRequest, analysis: Any) -> Json:
    view = request.GET.get("show", "")
    view = view if view in DEFECT_VIEWS else "unrepaired"
    rows = Defect.objects.filter(DEFECT_VIEWS[view][1], analysis=analysis).order_by("priority")
    shown = [*columns.DEFECTS[:5], columns.STATE, columns.GAPS] if view == "unassessed" else columns.DEFECTS
    search = ["joint", "zone", "surface", "defect_class"]
    return {
        "unrolled": partial(defect_charts.unrolled, analysis),
        "depth_length": partial(defect_charts.depth_length, analysis),
        "view": view,
        "views": [(key, label) for key, (label, _) in DEFECT_VIEWS.items()],
        "defects": Table(request, "defects", shown, rows, search, "There are none.", export=columns.DEFECTS_IN_FULL),
    }


def pair(result: Json, comparison: Json) -> Json:
    names = run_names(result)
    return comparison | {
        "label": f"{names[comparison['earlier_run']]} to {names[comparison['later_run']]}",
        "unity_chart": partial(defect_charts.unity, result, comparison),
        "drift_chart": partial(defect_charts.drift, comparison),
    }


def growth(request: HttpRequest, analysis: Any) -> Json:
    found = analysis.result["growth"]
    scores = [
        Column("method", "Method", value=lambda row: GrowthMethod(row["method"]).label),
        Column("defects", "Defects", units.COUNT),
        Column("bias_pct", "Predicted less measured", units.PERCENT),
        Column("mean_error_pct", "Mean error", units.PERCENT),
        Column("rms_error_pct", "Root mean square error", units.PERCENT),
        Column("share_under", "Deeper than predicted, beyond tolerance", units.SHARE),
    ]
    return {
        "growth": found,
        "growth_method": GrowthMethod(found["method"]).label,
        "backtest": Table(request, "backtest", scores, found["backtest"], empty=""),
    }


def probability(request: HttpRequest, analysis: Any) -> Json:
    result = analysis.result
    found = result["probability"]
    now = max(sum(start <= result["answer"]["as_of"] for start in found["dates"]) - 1, 0)
    zones = [
        zone | {"now": zone["against_target"][now], "passed": day(zone["target_passed_on"])} for zone in found["zones"]
    ]
    zone_columns = [
        Column("name", "Zone"),
        Column("safety_class", "Safety class", value=lambda zone: zone["safety_class"].capitalize()),
        Column("defects", "Defects", units.COUNT),
        Column("target_basis", "Judged by", value=lambda z: "Worst km" if z["target_basis"] == "km" else "Whole zone"),
        columns.probability("target_probability", "Target"),
        columns.probability("now", "This year"),
        Column("passed", "Over target from"),
    ]
    series = {"leak": "Leak", "burst": "Burst", "total": "Either", "cumulative": "Any failure since the latest run"}
    years = [{"from": day(start), **{key: found[key][n] for key in series}} for n, start in enumerate(found["dates"])]
    year_columns = [Column("from", "Year from"), *(columns.probability(*each) for each in series.items())]
    worst = Defect.objects.filter(analysis=analysis, status="active").order_by("-next_run_probability", "-pk")
    worst_columns = [columns.PLACE, columns.JOINT, columns.DEPTH, *columns.CHANCES, columns.STATE]
    return {
        "this_year": years[now] if years else None,
        "line_chart": partial(outlook.line_probability, result),
        "zone_chart": partial(outlook.zone_probability, result),
        "km_chart": partial(outlook.km_probability, result),
        "zones": Table(request, "zones", zone_columns, zones, empty="There is no unrepaired defect."),
        "years": Table(request, "years", year_columns, years, per_page=10),
        "worst": Table(request, "likeliest", worst_columns, worst, ["joint", "zone"], "There are none.", 10),
    }
