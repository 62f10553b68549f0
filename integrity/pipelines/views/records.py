"""The list of pipelines, and the tabs that list a pipeline's records."""

from typing import Any

from django.db.models import Count, F, Max, OuterRef, Subquery
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from integrity.accounts.access import get_allowed, has_role_anywhere, may
from integrity.accounts.models import Role
from integrity.analyses.models import Analysis
from integrity.analyses.views import due_cell
from integrity.assets.models import Equipment
from integrity.assets.tabs import render_tab
from integrity.pipelines.models import Feature, PigRun, Pipeline
from integrity.pipelines.views import columns
from integrity.pipelines.views.dashboard import upload_url
from integrity.pipelines.vocabulary import METAL_LOSS
from integrity.ui import units
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table, action

STRETCH = [Column("from_m", "From", units.DISTANCE), Column("to_m", "To", units.DISTANCE)]
FEATURES = [
    Column("distance_m", "Distance", units.DISTANCE, link=Feature.get_absolute_url),
    Column("kind", "Feature"),
    *(columns.JOINT, columns.CLOCK, columns.DEPTH, columns.LENGTH, columns.WIDTH),
    Column("wall_mm", "Wall", units.WALL),
    Column("surface", "Surface"),
    Column("description", "Vendor's name"),
]
# In the form that an upload reads.
TALLY = [
    *(column for column in FEATURES if column is not columns.CLOCK),
    Column("clock_deg", "Orientation (deg)"),
    Column("depth_mm", "Depth", units.WALL),
    Column("joint_length_m", "Joint length", units.DISTANCE),
    Column("weld_offset_m", "Weld offset", units.DISTANCE),
    Column("dent_pct", "Dent depth", units.PERCENT),
    Column("vendor_burst_mpa", "Modified B31G failure pressure", units.PRESSURE),
    Column("latitude_deg", "Latitude"),
    Column("longitude_deg", "Longitude"),
    Column("easting", "Easting"),
    Column("northing", "Northing"),
    Column("elevation_m", "Elevation", units.DISTANCE),
    Column("local_pressure_mpa", "Local pressure", units.PRESSURE),
    Column("comment", "Comment"),
]


def pipeline_list(request: HttpRequest) -> HttpResponse:
    current = Analysis.objects.current().filter(kind="pipeline", equipment=OuterRef("pk"))
    rows: Any = Equipment.objects.allowed(request.user).filter(category="pipeline").select_related("site")
    rows = rows.annotate(
        runs=Count("pipeline__runs"),
        latest=Max("pipeline__runs__date"),
        due_on=Subquery(current.values("due_on")[:1]),
        stale=Subquery(current.values("stale")[:1]),
        headline=Subquery(current.annotate(text=KT("summary__headline")).values("text")[:1]),
    ).order_by(F("due_on").asc(nulls_last=True), "tag", "pk")
    shown = [
        Column("tag", "Pipeline", link=lambda row: reverse("pipelines:dashboard", args=[row.pk])),
        Column("name", "Description"),
        Column("site__name", "Site"),
        Column("runs", "Runs", units.COUNT),
        Column("latest", "Latest run"),
        Column("due_on", "Next due", html=lambda row: due_cell(row.due_on)),
        Column("headline", "Finding", value=_finding, sortable=False),
    ]
    context = {
        "table": Table(request, "pipelines", shown, rows, ["tag", "name", "site__name"]),
        "any": rows.exists(),
        "may_edit": has_role_anywhere(request.user, Role.ENGINEER),
    }
    return render_page(request, "pipelines/list.html", context)


def _finding(row: Any) -> str:
    return "Stale: " * bool(row.stale) + (row.headline or "Not assessed yet.")


def _table(
    request: HttpRequest, name: str, parent: Any, shown: list[Column], rows: Any, *more: Any, **named: Any
) -> Table:
    edit = action("Edit", lambda row: reverse("pipelines:edit", args=[name, row.pk]))
    return Table(request, name, [*shown, *[edit] * may(request.user, parent)], rows, *more, **named)


def _add_url(pipeline: Pipeline, name: str) -> str:
    return reverse("pipelines:new", args=[pipeline.equipment_id, name])


def pipe(request: HttpRequest, pk: int) -> HttpResponse:
    pipeline = get_allowed(request.user, Pipeline, equipment=pk)
    segments = [
        *(Column("name", "Segment"), *STRETCH),
        Column("outside_diameter_mm", "Diameter", units.SIZE),
        Column("wall_mm", "Wall", units.WALL),
        Column("grade", "Grade"),
        Column("smys_mpa", "SMYS", units.PRESSURE),
        Column("maop_mpa", "MAOP", units.PRESSURE),
        Column("design_factor", "Design factor", units.NUMBER),
    ]
    zones = [
        *(Column("name", "Zone"), *STRETCH, Column("safety_class", "Safety class")),
        *(columns.probability("target_probability", "Own target"), Column("target_basis", "For")),
    ]
    same, medium = "None: the whole line is the pipe above.", "None: the whole line is of medium safety class."
    context = {
        "pipeline": pipeline,
        "pipe": pipeline.pipe(),
        "segments": _table(request, "segments", pipeline, segments, pipeline.segments.all(), ["name"], same),
        "zones": _table(request, "zones", pipeline, zones, pipeline.zones.all(), ["name"], medium),
    }
    return render_tab(request, pipeline.equipment, "pipelines/pipe.html", context)


def runs(request: HttpRequest, pk: int) -> HttpResponse:
    pipeline = get_allowed(request.user, Pipeline, equipment=pk)
    shown = [
        Column("date", "Date", link=PigRun.get_absolute_url),
        *(Column("tool", "Tool"), Column("vendor", "Vendor")),
        Column("depth_tolerance_pct", "Depth tolerance", units.PERCENT),
        Column("confidence_pct", "At confidence", units.PERCENT),
        *(Column("welds", "Welds", units.COUNT), Column("losses", "Metal loss", units.COUNT)),
        Column("included", "Used"),
    ]
    rows = pipeline.runs.annotate(welds=_count_of(["weld"]), losses=_count_of(METAL_LOSS))
    empty = "No runs yet. Upload the vendor's tally."
    context = {
        "table": _table(request, "runs", pipeline, shown, rows, ["tool", "vendor", "date"], empty),
        "buttons": [("Add a run by hand", _add_url(pipeline, "runs")), ("Upload a pig run", upload_url(pipeline))],
    }
    return render_tab(request, pipeline.equipment, "assets/table_tab.html", context)


def _count_of(kinds: Any) -> Any:
    features = Feature.objects.filter(run=OuterRef("pk"), kind__in=kinds)
    return Coalesce(Subquery(features.values("run").annotate(count=Count("pk")).values("count")), 0)


def run(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_allowed(request.user, PigRun, pk=pk)
    rows, search = found.features.order_by("distance_m", "pk"), ["kind", "description", "joint", "comment"]
    context = {
        "intro": f"The tally of the run of {found}, on its own odometer. {found.note}",
        "table": _table(request, "features", found, FEATURES, rows, search, "It has no features.", 50, TALLY),
        "buttons": [
            ("Edit the run", reverse("pipelines:edit", args=["runs", pk])),
            ("Add a feature", reverse("pipelines:new_feature", args=[pk])),
        ],
        "tab_url": reverse("pipelines:runs", args=[found.pipeline.equipment_id]),
    }
    return render_tab(request, found.subject, "assets/table_tab.html", context)


def repairs(request: HttpRequest, pk: int) -> HttpResponse:
    pipeline = get_allowed(request.user, Pipeline, equipment=pk)
    shown = [Column("date", "Date"), Column("kind", "Repair"), *STRETCH]
    shown += [Column("run__date", "On the odometer of"), Column("note", "Note")]
    rows, empty = pipeline.repairs.select_related("run"), "None is recorded. Record one here, or from its dig's sheet."
    context = {
        "intro": "Sleeves and wraps that a tally lists count without being recorded here.",
        "table": _table(request, "repairs", pipeline, shown, rows, ["kind", "note"], empty),
        "buttons": [("Record a repair", _add_url(pipeline, "repairs"))],
    }
    return render_tab(request, pipeline.equipment, "assets/table_tab.html", context)
