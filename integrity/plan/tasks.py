"""Deliveries for an installation in which no courier is running. A worker only starts them, and is free at once."""

from collections.abc import Callable
from typing import Any

from celery import shared_task

from integrity.operations import courier
from integrity.plan import digests, webhooks


def _stand_in(task: Any, now: Callable[[], None], aside: Callable[[], None]) -> None:
    if task.request.called_directly or task.request.is_eager:
        now()
    elif not courier.is_running():
        courier.aside(task.name, aside)


@shared_task(bind=True)
def deliver(task: Any) -> None:
    _stand_in(task, webhooks.deliver_waiting, webhooks.dispatch)


@shared_task(bind=True)
def send_digests(task: Any) -> None:
    _stand_in(task, digests.send_waiting, digests.send_waiting)
