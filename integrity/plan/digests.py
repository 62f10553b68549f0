"""The e-mail of what is due."""

import datetime as dt
import logging
from typing import Any

from django.conf import settings
from django.core.mail import send_mail
from django.template.loader import render_to_string
from django.utils import timezone

from integrity.operations import deadlines
from integrity.plan.models import Digest, Item
from integrity.plan.selection import SOON

logger = logging.getLogger(__name__)
MOST_LISTED = 100
DEADLINE_S = 30


def waiting() -> list[Digest]:
    if not settings.EMAIL_IS_SET:
        return []
    today = timezone.localdate()
    wanted = Digest.objects.filter(every_days__gt=0, user__is_active=True).select_related("user")
    return [each for each in wanted if not each.sent_on or each.sent_on + dt.timedelta(each.every_days) <= today]


def send_waiting() -> None:
    for digest in waiting():
        row = Digest.objects.filter(pk=digest.pk)
        # Marked first, so that two couriers send one e-mail.
        if row.filter(sent_on=digest.sent_on).update(sent_on=timezone.localdate()):
            try:
                _send(digest.user, digest.email)
            except (OSError, ValueError) as error:
                row.update(sent_on=digest.sent_on)
                logger.warning("The digest for %s was not sent, and will be tried again: %s", digest.user, error)


def _send(user: Any, address: str) -> None:
    today = timezone.localdate()
    items = Item.objects.planned(user).filter(due_on__lte=today + SOON).select_related("equipment")
    count, overdue = items.count(), items.filter(due_on__lt=today).count()
    if count:
        context = {"items": items[:MOST_LISTED], "more": max(count - MOST_LISTED, 0), "today": today}
        text = render_to_string("plan/digest.txt", {**context, "address": settings.PUBLIC_URL.rstrip("/")})
        with deadlines.within(DEADLINE_S):
            send_mail(f"Remanent: {overdue} overdue, {count - overdue} due within 90 days", text, None, [address])
