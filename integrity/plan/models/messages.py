"""What Remanent sends out: webhooks to other systems, and digests to people."""

import secrets
import uuid
from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone

from integrity.assets.models import Site
from integrity.assets.records import Record


def allowed_destination(url: str) -> None:
    """The allow-list holds `host`, which allows the scheme's own port, or `host:port`."""
    try:
        parts = urlsplit(url)
        usual = {"http": 80, "https": 443}[parts.scheme]
        port = parts.port or usual
    except (KeyError, ValueError):
        raise ValidationError("This must be an http or https address.") from None
    if "@" in parts.netloc or not (url.isascii() and url.isprintable()) or " " in url or "\\" in url:
        raise ValidationError("This must be plain ASCII, with no spaces, user name or password.")
    names = {f"{parts.hostname}:{port}", *([parts.hostname] if port == usual else [])}
    if not names & {entry.strip().lower() for entry in settings.WEBHOOK_HOSTS}:
        raise ValidationError(f"{parts.netloc} is not in REMANENT_WEBHOOK_HOSTS, which is set on the server.")


def new_secret() -> str:
    return secrets.token_hex(32)


class Webhook(Record):
    site_path = "site"

    site = models.ForeignKey(Site, models.CASCADE, null=True, blank=True, help_text="Leave it empty for every site.")
    url = models.CharField("address", max_length=500, validators=[allowed_destination])
    on_analysis_finished = models.BooleanField("send when an analysis finishes", default=True)
    on_due_date_moved = models.BooleanField("send when a due date moves", default=True)
    secret = models.CharField(max_length=64, default=new_secret, editable=False, help_text="Signs each delivery.")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.url

    def get_absolute_url(self) -> str:
        return reverse("plan:webhook", args=[self.pk])


class Delivery(Record):
    class Status(models.TextChoices):
        PENDING = "pending"
        DELIVERED = "delivered"
        FAILED = "failed"

    site_path = "webhook__site"
    followed = False

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="deliveries")
    key = models.UUIDField(
        default=uuid.uuid4, help_text="The same in every try, so that a receiver can ignore repeats."
    )
    event = models.CharField(max_length=30)
    body = models.TextField()
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    attempts = models.PositiveSmallIntegerField(default=0)
    next_attempt_at = models.DateTimeField(default=timezone.now)
    outcome = models.CharField(max_length=200, blank=True, help_text="What the last try met.")

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "deliveries"
        indexes = [models.Index(fields=["status", "next_attempt_at"])]

    def __str__(self) -> str:
        return f"{self.event} {self.key}"


class Digest(models.Model):
    """One person's wish for an e-mail of what is due."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="digest")
    email = models.EmailField("e-mail address")
    every_days = models.PositiveSmallIntegerField(
        "how often", choices=[(7, "Weekly"), (1, "Daily"), (0, "Never")], default=7
    )
    sent_on = models.DateField(null=True, editable=False)

    def __str__(self) -> str:
        return f"Digest for {self.user}"
