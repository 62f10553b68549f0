"""Signed calls to other systems. A delivery is a row, written with the event, and tried until it is answered."""

import datetime as dt
import hashlib
import hmac
import http.client
import json
import time
from contextlib import closing
from typing import Any
from urllib.parse import urlsplit

from celery import current_app
from django.core.exceptions import ValidationError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment
from integrity.plan.models import Delivery, Webhook
from integrity.plan.models.messages import allowed_destination

TIMEOUT_S = 5
WAITS = [dt.timedelta(minutes=minutes) for minutes in (1, 5, 30, 120, 360, 1440)]
# A slow receiver must not hold a worker for long; the next round takes the rest.
ROUND_S = 10


def analysis_finished(analysis: Analysis) -> None:
    facts = {"analysis": analysis.pk, "due_on": analysis.due_on, "headline": analysis.summary["headline"]}
    site_id = analysis.equipment.site_id if analysis.equipment else analysis.site_id
    _queue("analysis.finished", site_id, {**_about(analysis.equipment, analysis.kind), **facts})


def due_date_moved(equipment: Equipment, kind: str, old: dt.date | None, new: dt.date | None, reason: str) -> None:
    if old != new:
        facts = {"previous_due_on": old, "due_on": new, "reason": reason}
        _queue("due_date.moved", equipment.site_id, {**_about(equipment, kind), **facts})


def _about(equipment: Equipment | None, kind: str) -> dict[str, Any]:
    names = {"equipment": "pk", "tag": "tag", "external_id": "external_id"}
    return {"kind": kind, **{name: getattr(equipment, field, None) for name, field in names.items()}}


def _queue(event: str, site_id: int | None, facts: dict[str, Any]) -> None:
    listeners = Webhook.objects.filter(Q(site=None) | Q(site=site_id), **{f"on_{event.replace('.', '_')}": True})
    body = json.dumps({"event": event, "at": timezone.now(), **facts}, cls=DjangoJSONEncoder)
    if Delivery.objects.bulk_create(Delivery(webhook=webhook, event=event, body=body) for webhook in listeners):
        # If the broker is down, the periodic round finds the row.
        transaction.on_commit(lambda: current_app.signature("integrity.plan.tasks.deliver").delay(), robust=True)


def signature(secret: str, timestamp: str, body: bytes) -> str:
    return "sha256=" + hmac.new(secret.encode(), timestamp.encode() + b"." + body, hashlib.sha256).hexdigest()


def waiting() -> Any:
    return Delivery.objects.filter(status=Delivery.Status.PENDING, next_attempt_at__lte=timezone.now())


def deliver_waiting() -> None:
    deadline = time.monotonic() + ROUND_S
    while time.monotonic() < deadline and (delivery := waiting().select_related("webhook").order_by("pk").first()):
        tries = delivery.attempts + 1
        row = Delivery.objects.filter(pk=delivery.pk)
        # Booking the next try first is the claim, and covers a worker that dies in this one.
        retry_at = timezone.now() + WAITS[min(tries, len(WAITS)) - 1]
        if not row.filter(attempts=delivery.attempts).update(attempts=tries, next_attempt_at=retry_at):
            continue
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
        with closing(connect(url.netloc, timeout=TIMEOUT_S)) as connection:
            connection.request("POST", (url.path or "/") + (url.query and f"?{url.query}"), body, headers)
            status = connection.getresponse().status
    except ValidationError as error:
        return False, str(error.message)
    except (OSError, ValueError, http.client.HTTPException) as error:
        return False, f"No answer: {type(error).__name__}"
    return 200 <= status < 300, f"HTTP {status}"
