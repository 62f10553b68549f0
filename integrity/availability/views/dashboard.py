"""A system's availability."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from analytics.availability.inputs import AvailabilityInput
from integrity.accounts.access import get_allowed, may, require
from integrity.analyses.sources import Json
from integrity.analyses.standing import standing_of
from integrity.availability import answers
from integrity.availability.blocks import TOP, Diagram
from integrity.availability.figures import charts, drawings
from integrity.availability.figures.outline import outline
from integrity.availability.forms import WhatIfForm
from integrity.availability.inputs import what_if_input
from integrity.availability.models import KIND, System, WhatIf
from integrity.availability.quantities import DOWNTIME, PLAIN, SHARE, TIME, UPTIME
from integrity.availability.views import result_tables
from integrity.availability.views.pages import render_system


def dashboard(request: HttpRequest, pk: int) -> HttpResponse:
    system = get_allowed(request.user, System, pk=pk)
    form = WhatIfForm(request.POST or None, system=system, user=request.user)
    if form.is_bound:
        require(request.user, system)
        if form.is_valid():
            return redirect(form.save())
    standing = standing_of(request, KIND, system)
    context: dict[str, Any] = {"standing": standing}
    if standing.shown:
        editable = not standing.is_earlier and may(request.user, system)
        context |= result_context(request, standing.shown, _remove_urls(system) if editable else None)
        context |= {"what_if_form": editable and form, "linked": True}
    return render_system(request, system, "dashboard", context)


def report(request: HttpRequest, analysis: Any) -> tuple[str, Json]:
    return "availability/result.html", result_context(request, analysis, None)


def _remove_urls(system: System) -> Callable[[Json], str]:
    changes = WhatIf.objects.filter(component__system=system).select_related("component")
    stored = [(what_if_input(each), reverse("availability:delete_what_if", args=[each.pk])) for each in changes]
    return lambda row: next((url for change, url in stored if change.items() <= row.items()), "")


def _figures(result: Json, method: str) -> list[tuple[str, str, str]]:
    """Label, value and remark of each figure under the answer."""
    exact, downtime = result["exact"], result["downtime"]
    figures = [("Availability", UPTIME.text(1 - exact["steady_unavailability"]), "in the long run, exact")]
    if downtime:
        span = f"{DOWNTIME.number(downtime['low_h'])} to {DOWNTIME.text(downtime['high_h'])}"
        figures.append(("Downtime", DOWNTIME.text(downtime["crisp_h"]), span))
    for index, label, quantity in (
        ("mtbf_h", "Time between stops (MTBF)", TIME),
        ("repair_time_h", "Length of a stop", TIME),
        ("reliability", f"Runs {TIME.text(result['mission_time_h'])} without a stop", UPTIME),
    ):
        if result["crisp"]:
            span = " to ".join(map(quantity.text, result[method]["support"][index])) if result[method] else ""
            figures.append((label, quantity.text(result["crisp"][index]), span))
    count = exact["cut_set_count"]
    ways = f"{count:,}" if count < 10**15 else f"over 10^{len(str(count)) - 1}"
    return [*figures, ("Ways to fail", ways, "minimal cut sets")]


def result_context(request: HttpRequest, analysis: Any, remove_url: Callable[[Json], str] | None) -> dict[str, Any]:
    """What `availability/result.html` draws. The diagram is the one that was analysed, which may since have changed."""
    result, given = analysis.result, AvailabilityInput.model_construct(**analysis.input)
    method = "interval" if request.GET.get("method") == "interval" else "tight"
    diagram = Diagram(given.system, given.groups)
    shares = {name: each["fussell_vesely"] for name, each in result["exact"]["importance"].items()}
    root = outline(diagram, diagram.find(request.GET.get("block", "")) or TOP, shares)
    context = {
        "result": result,
        "given": given,
        "method": method,
        "headline": answers.headline(result),
        "figures": _figures(result, method),
        "spread": SHARE.text(given.spread),
        "mission": TIME.text(given.mission_time_h),
        "hesitation": PLAIN.number(round(1 - given.membership - given.non_membership, 9)),
        "root": root,
        "block_diagram": partial(drawings.block_diagram, root),
        "fault_tree": partial(drawings.fault_tree, root),
        "ranking": partial(charts.ranking, result),
        "component_surfaces": partial(charts.component_surfaces, result),
        "mtbf_surfaces": partial(charts.mtbf_surfaces, result),
        "importance": result_tables.importance(request, result),
        "data": result_tables.data(request, result, given),
        "cut_sets": result_tables.cut_sets(request, result),
        "what_ifs": result_tables.what_ifs(request, result, remove_url),
    }
    if result[method]:
        context |= {
            "availability": partial(charts.over_time, result, method, "availability"),
            "reliability": partial(charts.over_time, result, method, "reliability"),
            "curves": partial(charts.index_curves, result, method),
            "ranges": result_tables.ranges(request, result, method),
            "defuzzified": result_tables.defuzzified(request, result, method),
        }
    return context
