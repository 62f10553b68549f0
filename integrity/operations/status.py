"""What an administrator is told about workers, queue and failures."""

import datetime as dt
import shutil
from typing import Any, NamedTuple

from django.conf import settings
from django.utils import timezone

from integrity.accounts.access import Role, has_role
from integrity.analyses.job import Job, job_models
from integrity.celery import app
from integrity.operations import presence

MOST_LISTED = 200
FAILURES_FOR = dt.timedelta(days=30)
LOW_DISK_BYTES = 2**30
# The page waits for this look at Redis.
BRIEFLY = {"socket_connect_timeout": 0.5, "socket_timeout": 0.5}


class Listing(NamedTuple):
    total: int
    jobs: list[Job]


def may_see(user: Any) -> bool:
    """The page shows the jobs of every site."""
    return has_role(user, Role.ADMINISTRATOR, None)


def _listing(order: str, **conditions: Any) -> Listing:
    found = [model.objects.filter(**conditions).select_related("requested_by") for model in job_models().values()]
    jobs = [job for rows in found for job in rows.order_by(order)[:MOST_LISTED]]
    jobs.sort(key=lambda job: getattr(job, order.lstrip("-")), reverse=order.startswith("-"))
    return Listing(sum(rows.count() for rows in found), jobs[:MOST_LISTED])


def running() -> Listing:
    return _listing("started_at", status=Job.Status.RUNNING)


def queued() -> Listing:
    return _listing("updated_at", status=Job.Status.QUEUED)


def failed() -> Listing:
    return _listing("-finished_at", status=Job.Status.FAILED, finished_at__gt=timezone.now() - FAILURES_FOR)


def broker_answers() -> bool:
    try:
        with app.connection_for_write(transport_options=BRIEFLY) as connection:
            connection.ensure_connection(max_retries=0)
    except Exception:
        return False
    return True


def troubles(members: list[presence.Member]) -> list[str]:
    """Each thing that needs an administrator, with what to do about it."""
    alive = [member for member in members if member.is_alive]
    roles = {member.role for member in alive}
    checks = {
        "No worker is running. Start one, and check that it has the same REMANENT_HOME as the web server.": (
            presence.WORKER not in roles
        ),
        "No scheduler is running, so lost jobs are not recovered and no digest is sent. Start Celery beat.": (
            presence.SCHEDULER not in roles
        ),
        "Redis does not answer. Jobs are accepted, and run when it is back.": (
            settings.REDIS_URL and not broker_answers()
        ),
        "The processes run different versions of Remanent. Restart those with the older one.": (
            len({member.version for member in alive}) > 1
        ),
        "Less than 1 GB is free on the disk that holds REMANENT_HOME.": (
            shutil.disk_usage(settings.REMANENT_HOME).free < LOW_DISK_BYTES
        ),
    }
    return [trouble for trouble, applies in checks.items() if applies]
