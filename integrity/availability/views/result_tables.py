"""The tables of the dashboard."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest

from analytics.availability.inputs import AvailabilityInput, Component
from integrity.analyses.sources import Json
from integrity.availability.quantities import DOWNTIME, INDICES, PLAIN, RATE, SHARE, TIME
from integrity.ui.tables import Column, Table
from integrity.ui.units import Quantity

CURVES = {"membership": "Membership", "non_membership": "Non-membership", "fuzzy": "Plain fuzzy"}


def ranges(request: HttpRequest, result: Json, method: str) -> Table:
    bands = result[method]
    low, high = ({index: ends[at] for index, ends in bands["support"].items()} for at in (0, 1))
    rows = [
        {"what": "Lowest", **low},
        {"what": "Crisp", **result["crisp"]},
        {"what": "Highest", **high},
        *({"what": f"Centroid, {label.lower()}", **bands["centroid"][name]} for name, label in CURVES.items()),
    ]
    return Table(request, "ranges", [Column("what", "Value"), *_index_columns()], rows)


def defuzzified(request: HttpRequest, result: Json, method: str) -> Table:
    rows = [{"spread": "±0%", "curve": "Crisp", **result["crisp"]}] + [
        {"spread": f"±{each['spread']:.0%}", "curve": label, **each["centroid"][name]}
        for each in result[method]["by_spread"]
        for name, label in CURVES.items()
    ]
    columns = [Column("spread", "Spread"), Column("curve", "Curve"), *_index_columns()]
    return Table(request, "defuzzified", columns, rows)


def _index_columns() -> list[Column]:
    return [Column(index, label, quantity) for index, (label, quantity) in INDICES.items()]


def importance(request: HttpRequest, result: Json) -> Table:
    found = result["exact"]["importance"]
    rows = [{"name": name, **found[name]} for name in result["ranking"]]
    columns = [
        Column("name", "Component"),
        Column("unavailability", "Chance of being down", PLAIN),
        Column("fussell_vesely", "Share of downtime, Fussell–Vesely", SHARE),
        Column("birnbaum", "Chance of being critical, Birnbaum", PLAIN),
    ]
    return Table(request, "importance", columns, rows, per_page=10)


def data(request: HttpRequest, result: Json, given: AvailabilityInput) -> Table:
    """The components as they were analysed."""
    rows = [
        {"name": name, "it": Component.model_validate(given.components[name])} for name in result["exact"]["importance"]
    ]

    def span(field: str, quantity: Quantity) -> Column:
        def text(row: Json) -> str | None:
            if row["it"].probability is not None:
                return None
            return " to ".join(map(quantity.number, row["it"].points(field, given.spread)[::2]))

        return Column(f"{field}_range", quantity.titled("Its range"), value=text, sortable=False)

    columns = [
        Column("name", "Component"),
        Column("it__failure_rate_per_h", "Failure rate", RATE),
        span("failure_rate_per_h", RATE),
        Column("it__repair_time_h", "Repair time", TIME),
        span("repair_time_h", TIME),
    ]
    if not result["downtime"]:
        columns.append(Column("it__probability", "Probability", PLAIN))
    return Table(request, "data", columns, rows, per_page=10)


def cut_sets(request: HttpRequest, result: Json) -> Table:
    columns = [
        Column("components", "Down together", value=lambda row: ", ".join(row["components"])),
        Column("size", "How many", PLAIN, value=lambda row: len(row["components"])),
        Column("probability", "Chance", PLAIN),
    ]
    return Table(request, "cut-sets", columns, result["exact"]["cut_sets"], per_page=10)


def _change(row: Json) -> str:
    parts = [
        row["failure_rate_per_h"] and f"failure rate {RATE.number(row['failure_rate_per_h'])} per hour",
        row["repair_time_h"] and f"repair time {TIME.text(row['repair_time_h'])}",
        row["spares"] and ("out of service" if row["spares"] < 0 else f"{row['spares']} more like it"),
    ]
    return ", ".join(filter(None, parts)).capitalize()


def what_ifs(request: HttpRequest, result: Json, remove_url: Callable[[Json], str] | None) -> Table:
    def span(row: Json) -> str:
        return f"{DOWNTIME.number(row['downtime']['low_h'])} to {DOWNTIME.number(row['downtime']['high_h'])}"

    columns = [Column("component", "Component"), Column("change", "Change", value=_change)]
    if downtime := result["downtime"]:
        before: Any = downtime["crisp_h"]
        columns += [
            Column("before", "Downtime before", DOWNTIME, value=lambda row: before),
            Column("downtime__crisp_h", "Downtime after", DOWNTIME),
            Column("saved", "Saved", DOWNTIME, value=lambda row: before - row["downtime"]["crisp_h"]),
            Column("span", "Range after (h a year)", value=span, sortable=False),
        ]
    else:
        before = result["exact"]["steady_unavailability"]
        columns += [
            Column("before", "Chance of being down, before", PLAIN, value=lambda row: before),
            Column("steady_unavailability", "After", PLAIN),
        ]
    if remove_url:
        columns.append(Column("", "", value=lambda row: remove_url(row) and "Remove", link=remove_url, sortable=False))
    return Table(request, "what-ifs", columns, result["what_if"], empty="No change has been tried yet.")
