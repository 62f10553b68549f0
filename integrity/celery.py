"""The Celery application. The database holds the jobs; a message only says that there is one to look at."""

import os
from importlib import import_module
from typing import Any

from celery import Celery
from django.conf import settings

from integrity.operations.tuning import SWEEP_EVERY_S

# Seconds between runs. A worker acts on these only if it sees no courier.
PERIODIC_TASKS = {"integrity.plan.tasks.deliver": 30, "integrity.plan.tasks.send_digests": 600}
BROKER_TIMEOUT_S = 1

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "integrity.settings")
# The web server runs Django's checks. In a worker they would only load every page's code.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")
# Analyses run side by side in processes, so threads within numpy would only compete. It reads these on import.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ.setdefault(_variable, "1")


def broker_configuration() -> dict[str, Any]:
    if not settings.REDIS_URL:
        return {
            "broker_url": "sqlite://",
            "broker_transport": "integrity.operations.broker:Transport",
            # Remote control needs broadcasts, which this transport lacks.
            "worker_enable_remote_control": False,
        }
    return {
        "broker_url": settings.REDIS_URL,
        # A running job then counts as the one message that a process may hold, so no other waits behind it.
        "task_acks_late": True,
        "broker_transport_options": {
            "global_keyprefix": os.environ.get("REMANENT_REDIS_PREFIX", "remanent:"),
            "socket_connect_timeout": BROKER_TIMEOUT_S,
            "socket_timeout": 3 * BROKER_TIMEOUT_S,
            "max_retries": 0,
        },
    }


def configuration() -> dict[str, Any]:
    return {
        **broker_configuration(),
        "task_always_eager": getattr(settings, "CELERY_TASK_ALWAYS_EAGER", False),
        "task_eager_propagates": True,
        "task_ignore_result": True,
        # A web request must not wait for a broker that is down: the sweep sends the message again.
        "task_publish_retry": False,
        "broker_connection_timeout": BROKER_TIMEOUT_S,
        # A worker, though, waits for as long as it takes.
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        # A job watches its own deadline. These stop one that is stuck between two looks at the clock.
        "task_soft_time_limit": settings.JOB_TIME_LIMIT_S + 15,
        "task_time_limit": settings.JOB_TIME_LIMIT_S + 30,
        "worker_prefetch_multiplier": 1,
        # In KiB. A process that has grown past this is replaced once its job is done. It must stay well above what
        # the libraries alone take, or each job would load them again.
        "worker_max_memory_per_child": 400 * 1024,
        "worker_hijack_root_logger": False,
        "beat_schedule": {
            task: {"task": task, "schedule": every_s, "options": {"expires": max(60, 6 * every_s)}}
            for task, every_s in {"integrity.analyses.tasks.sweep": SWEEP_EVERY_S, **PERIODIC_TASKS}.items()
        },
        # In memory: there is then no file for a kill to damage.
        "beat_scheduler": "celery.beat:Scheduler",
    }


app = Celery("integrity")
# Called on first use, when Django's settings are complete.
app.add_defaults(configuration)
# The web server's threads must find this application too.
app.set_default()
app.autodiscover_tasks()
import_module("integrity.operations.pool")
