"""Periodic work. `integrity.celery` holds the schedule."""

from celery import shared_task

from integrity.plan import digests, webhooks


@shared_task
def deliver() -> None:
    webhooks.deliver_waiting()


@shared_task
def send_digests() -> None:
    digests.send_waiting()
