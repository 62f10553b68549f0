"""Signed calls to other systems. A delivery is a row, written with the event, and tried until it is answered."""

import datetime as dt
import hashlib
import hmac
import http.client
import json
import time
from contextlib import closing
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from django import db
from django.core.exceptions import ValidationError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment
from integrity.operations import courier, deadlines
from integrity.operations.doorbell import bell
from integrity.plan.models import Delivery, Webhook
from integrity.plan.models.messages import allowed_destination

# For the whole exchange.
TIMEOUT_S = 5
LEFT, ARRIVED = "It has moved to another site.", "It has come from another site."
WAITS = [dt.timedelta(minutes=minutes) for minutes in (1, 5, 30, 120, 360, 1440)]


def analysis_finished(analysis: Analysis) -> None:
    facts = {"analysis": analysis.pk, "due_on": analysis.due_on, "headline": analysis.summary["headline"]}
    site_id = analysis.equipment.site_id if analysis.equipment else analysis.site_id
    _queue("analysis.finished", site_id, {**_about(analysis.equipment, analysis.kind), **facts})


def due_date_moved(equipment: Equipment, kind: str, old: dt.date | None, new: dt.date | None, reason: str) -> None:
    if old != new:
        facts = {"previous_due_on": old, "due_on": new, "reason": reason}
        _queue("due_date.moved", equipment.site_id, {**_about(equipment, kind), **facts})


def site_changed(equipment: Equipment, kind: str, due_on: dt.date | None, old_site_id: int | None) -> None:
    """The date leaves the old site's plan and joins the new one's. To a webhook of every site, nothing has moved."""
    moves = [(old_site_id, due_on, None, LEFT), (equipment.site_id, None, due_on, ARRIVED)]
    for site_id, old, new, reason in moves:
        if site_id and due_on:
            facts = {**_about(equipment, kind), "previous_due_on": old, "due_on": new, "reason": reason}
            _queue("due_date.moved", site_id, facts, site_alone=True)


def _about(equipment: Equipment | None, kind: str) -> dict[str, Any]:
    names = {"equipment": "pk", "tag": "tag", "external_id": "external_id"}
    return {"kind": kind, **{name: getattr(equipment, field, None) for name, field in names.items()}}


def _queue(event: str, site_id: int | None, facts: dict[str, Any], site_alone: bool = False) -> None:
    whose = Q(site=site_id) if site_alone else Q(site=None) | Q(site=site_id)
    listeners = Webhook.objects.filter(whose, **{f"on_{event.replace('.', '_')}": True})
    body = json.dumps({"event": event, "at": timezone.now(), **facts}, cls=DjangoJSONEncoder)
    if Delivery.objects.bulk_create(Delivery(webhook=webhook, event=event, body=body) for webhook in listeners):
        transaction.on_commit(_ring, robust=True)


def _ring() -> None:
    """A courier finds the row by itself. Without one, a worker stands in."""
    if not courier.is_running():
        bell.ring("integrity.plan.tasks.deliver")


def signature(secret: str, timestamp: str, body: bytes) -> str:
    return "sha256=" + hmac.new(secret.encode(), timestamp.encode() + b"." + body, hashlib.sha256).hexdigest()


def waiting() -> Any:
    return Delivery.objects.filter(status=Delivery.Status.PENDING, next_attempt_at__lte=timezone.now())


def dispatch() -> None:
    """Start on what is due, and return. Each webhook has its own thread, so a slow receiver delays only itself."""
    for webhook_id in waiting().order_by().values_list("webhook", flat=True).distinct():
        courier.aside(f"webhook {webhook_id}", partial(deliver_waiting, webhook_id))


def deliver_waiting(webhook_id: int | None = None) -> None:
    """Send what is due to one webhook, or to all, oldest first."""
    whose = Q(webhook=webhook_id) if webhook_id else Q()
    while delivery := waiting().filter(whose).select_related("webhook").order_by("pk").first():
        tries = delivery.attempts + 1
        row = Delivery.objects.filter(pk=delivery.pk)
        # Booking the next try first is the claim, and covers a worker that dies in this one.
        retry_at = timezone.now() + WAITS[min(tries, len(WAITS)) - 1]
        if not row.filter(attempts=delivery.attempts).update(attempts=tries, next_attempt_at=retry_at):
            continue
        # Many silent receivers must not use up the database's connections.
        if not db.connection.in_atomic_block:
            db.connection.close()
        accepted, outcome = _post(delivery)
        ended = Delivery.Status.FAILED if tries > len(WAITS) else Delivery.Status.PENDING
        row.update(
            status=Delivery.Status.DELIVERED if accepted else ended, outcome=outcome[:200], updated_at=timezone.now()
        )


def _post(delivery: Delivery) -> tuple[bool, str]:
    """`http.client` follows no redirect and uses no proxy, so only the allowed host is ever called."""
    url, body, timestamp = urlsplit(delivery.webhook.url), delivery.body.encode(), str(int(time.time()))
    headers = {
        "Content-Type": "application/json",
        "Remanent-Delivery": str(delivery.key),
        "Remanent-Timestamp": timestamp,
        "Remanent-Signature": signature(delivery.webhook.secret, timestamp, body),
    }
    connect = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
    try:
        # The list may have been shortened since the webhook was saved.
        allowed_destination(delivery.webhook.url)
        with deadlines.within(TIMEOUT_S), closing(connect(url.netloc, timeout=TIMEOUT_S)) as connection:
            connection.connect()
            deadlines.watch(connection.sock)
            connection.request("POST", (url.path or "/") + (url.query and f"?{url.query}"), body, headers)
            status = connection.getresponse().status
    except ValidationError as error:
        return False, str(error.message)
    except (OSError, ValueError, http.client.HTTPException) as error:
        return False, f"No answer: {type(error).__name__}"
    return 200 <= status < 300, f"HTTP {status}"
