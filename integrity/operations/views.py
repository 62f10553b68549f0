import datetime as dt
import logging
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from integrity.operations import presence, status
from integrity.ui import units
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table

logger = logging.getLogger(__name__)


def _moment(seconds: float) -> dt.datetime:
    return dt.datetime.fromtimestamp(int(seconds), dt.UTC)


def _since(job: Any) -> dt.datetime:
    return job.updated_at if job.status == "queued" else job.started_at


def _state(job: Any) -> str:
    if job.status == "queued":
        return "Waiting for room for a long job" if job.started_at else "Waiting"
    return f"{job.stage or 'Running'} ({job.progress:.0%})"


PROCESS_COLUMNS = [
    Column("role", "Process", value=lambda member: member.role.capitalize()),
    Column("host", "Machine"),
    Column("pid", "Process id"),
    Column("is_alive", "State", value=lambda member: "Running" if member.is_alive else "Silent"),
    Column("slots", "Jobs at a time", units.COUNT, value=lambda member: member.slots or None),
    Column("version", "Version"),
    Column("started", "Started", value=lambda member: _moment(member.started)),
    Column("seen", "Last heard", value=lambda member: _moment(member.seen)),
]
JOB_COLUMNS = [
    Column("job", "Job", value=str, link=lambda job: job.get_absolute_url()),
    Column("log", "In the log", value=lambda job: f"{job._meta.model_name}={job.pk}"),
    Column("requested_by__username", "Asked by"),
    Column("attempts", "Attempts", units.COUNT),
]
QUEUE_COLUMNS = [*JOB_COLUMNS, Column("since", "Since", value=_since), Column("state", "State", value=_state)]
FAILURE_COLUMNS = [*JOB_COLUMNS, Column("finished_at", "Failed"), Column("error", "Reason")]


@require_safe
def workers(request: HttpRequest) -> HttpResponse:
    if not status.may_see(request.user):
        raise PermissionDenied("This needs the role of administrator at every site.")
    members = sorted(presence.members(), key=lambda member: (not member.is_alive, member))
    working = presence.alive(presence.WORKER)
    running, queued, failed = status.running(), status.queued(), status.failed()
    context = {
        "title": "Workers",
        "troubles": status.troubles(members),
        "workers": len(working),
        "slots": sum(worker.slots for worker in working),
        "running": running.total,
        "queued": queued.total,
        "failed": failed.total,
        "most": status.MOST_LISTED,
        "processes": Table(request, "processes", PROCESS_COLUMNS, members, empty="None is running."),
        "queue": Table(request, "queue", QUEUE_COLUMNS, running.jobs + queued.jobs, empty="Nothing is waiting."),
        "failures": Table(request, "failures", FAILURE_COLUMNS, failed.jobs, empty="Nothing has failed."),
    }
    return render_page(request, "operations/workers.html", context)


@login_not_required
@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """Say whether requests can be served. That takes the database, but not the broker: jobs wait for it."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error as error:
        logger.error("The database does not answer: %s", error)
        return JsonResponse({"status": "database unavailable"}, status=503)
    return JsonResponse({"status": "ok"})
