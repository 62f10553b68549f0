"""Holds the server to the ledger, once it is idle. Each check lists what is wrong."""

import itertools
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from benchmarks.contention.clients import Cell, Ledger

ROUTES = {"assets.equipment": "equipment", "thinning.reading": "readings"}
OUT_OF_STEP = """
import json, analytics
from pydantic_core import to_json
from integrity.analyses.sources import SOURCES
faults = []
for vessel in Equipment.objects.filter(external_id__startswith="busy-"):
    latest = Analysis.objects.of("thinning", vessel).first()
    item = Item.objects.get(equipment=vessel, kind="thinning")
    if latest.status != "done" or latest.stale:
        faults.append(f"{vessel}: its last analysis is {latest.status}, and stale is {latest.stale}")
    elif latest.text_of("input") != to_json(SOURCES["thinning"].build_input(vessel)):
        faults.append(f"{vessel}: its last analysis is not of the stored data")
    elif latest.result != analytics.run("thinning", latest.input):
        faults.append(f"{vessel}: its result is not that of its input")
    elif (item.analysis, item.due_on) != (latest, latest.due_on):
        faults.append(f"{vessel}: the plan does not rest on its last analysis")
print(json.dumps(faults))
"""
HISTORY = """
import json
rows = Change.objects.filter(action="changed", field__in=["name", "notes", "thickness_mm"]).order_by("pk")
print(json.dumps(list(rows.values_list("model", "record_id", "field", "old", "new"))))
"""


def every(site: Any, query: str) -> Iterator[dict[str, Any]]:
    for page in itertools.count(1):
        answer = site.api(f"{query}{'&' if '?' in query else '?'}page_size=1000&page={page}")
        yield from answer["results"]
        if not answer["next"]:
            return


def lost_writes(site: Any, ledger: Ledger) -> Iterator[str]:
    """Each field's history must be one unbroken chain of exactly the accepted values, ending in the stored one."""
    history = defaultdict(list)
    for model, record_id, name, old, new in json.loads(site.shell(HISTORY)):
        history[Cell(ROUTES.get(model, model), record_id, name)].append((old, new))
    stored = {(route, row["id"]): row for route in ROUTES.values() for row in every(site, f"{route}/")}
    for cell, writes in ledger.writes.items():
        chain, by_value = history[cell], {write.value: write for write in writes}
        values = [new for _, new in chain]
        if Counter(values) != Counter(by_value.keys()):
            yield f"{cell}: {len(writes)} values were accepted, and the history has {len(values)}"
        elif any(before[1] != after[0] for before, after in itertools.pairwise(chain)):
            yield f"{cell}: a write did not see the one before it"
        elif any(by_value[after].answered < by_value[before].sent for before, after in itertools.pairwise(values)):
            yield f"{cell}: an earlier write replaced a later one"
        elif stored[cell.route, cell.record_id][cell.field] != values[-1]:
            yield f"{cell}: the stored value is not the last one"
    kept = Counter(row["upload"] for (route, _), row in stored.items() if route == "readings")
    for upload, survey in ledger.surveys.items():
        if kept[upload] != (survey.rows if survey.state == "committed" else 0):
            yield f"Upload {upload} is {survey.state}, and {kept[upload]} of its {survey.rows} readings are stored"


def not_finished_once(site: Any, ledger: Ledger) -> Iterator[str]:
    # A worker that is killed just after its commit logs nothing, so the log can only show one that ended twice.
    endings = Counter(re.findall(r" ((?:analysis|upload)=\d+): Done", site.all_output))
    analyses = {row["id"]: row for each in ledger.vessels for row in every(site, f"analyses/?equipment={each['id']}")}
    yield from (f"Analysis {pk} was accepted, and is gone" for pk in ledger.analyses - analyses.keys())
    for pk, analysis in analyses.items():
        count = endings[f"analysis={pk}"]
        if analysis["status"] != "done" or count > 1:
            yield f"Analysis {pk} is {analysis['status']}, and ended {count} times: {analysis['error']}"
    for pk, survey in ledger.surveys.items():
        status = site.api(f"uploads/{pk}/")["status"]
        if status != "done" or endings[f"upload={pk}"] > survey.steps:
            yield f"Upload {pk} is {status}, and its {survey.steps} steps ended {endings[f'upload={pk}']} times"


def out_of_step(site: Any) -> list[str]:
    return json.loads(site.shell(OUT_OF_STEP))
