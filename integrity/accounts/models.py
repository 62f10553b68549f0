"""People's roles, preferences, sign-on identities and API tokens."""

import datetime as dt
import hashlib
import secrets
from typing import Any, ClassVar

from django.conf import settings
from django.db import models, transaction
from django.utils import timezone

from integrity.accounts.access import Role, ScopedQuerySet
from integrity.ui import units


class Membership(models.Model):
    site_path = "site"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    site = models.ForeignKey(
        "assets.Site", models.CASCADE, null=True, blank=True, help_text="Leave it empty for every site."
    )
    role = models.PositiveSmallIntegerField(choices=Role)
    updated_at = models.DateTimeField(auto_now=True)

    objects: ClassVar[Any] = ScopedQuerySet.as_manager()

    class Meta:
        verbose_name = "role"
        constraints = [
            models.UniqueConstraint(fields=["user", "site"], name="one_role_per_site"),
            models.UniqueConstraint(
                fields=["user"],
                condition=models.Q(site=None),
                name="one_role_for_all_sites",
                violation_error_message="This person already has a role for every site.",
            ),
        ]

    def __str__(self) -> str:
        return f"of {self.user} as {self.get_role_display().lower()} at {self.site or 'every site'}"

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        # Its history is written by a signal, which must fall in the same transaction.
        super().save(*args, **kwargs)

    def whereabouts(self) -> tuple[None, int | None]:
        return None, self.site_id


class Preferences(models.Model):
    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="preferences")
    unit_system = models.CharField(max_length=2, choices=units.SYSTEMS, default="si")

    class Meta:
        verbose_name_plural = "preferences"

    def __str__(self) -> str:
        return f"Preferences of {self.user}"


class Identity(models.Model):
    """Who a person is at a single sign-on provider."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="identities")
    issuer = models.CharField(max_length=255, help_text="The provider's address, as in REMANENT_OIDC_ISSUER.")
    subject = models.CharField(max_length=255, help_text="The provider's lasting id for the person: its sub claim.")

    class Meta:
        verbose_name = "sign-on identity"
        verbose_name_plural = "sign-on identities"
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="one_person_per_subject")]

    def __str__(self) -> str:
        return f"{self.subject} at {self.issuer}"

    def clean(self) -> None:
        self.issuer = self.issuer.rstrip("/")


class Token(models.Model):
    """Only a digest is kept. The secret is random and long, so a fast hash is enough."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100, help_text="The system that will use it.")
    digest = models.CharField(max_length=64, unique=True, editable=False)
    read_only = models.BooleanField(default=False)
    expires_on = models.DateField(null=True, blank=True, help_text="Its last day. Leave it empty for no end.")
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def digest_of(secret: str) -> str:
        return hashlib.sha256(secret.encode()).hexdigest()

    @classmethod
    def issue(cls, user: Any, name: str = "API", read_only: bool = False, expires_on: dt.date | None = None) -> str:
        """Make a token, and return its secret, which cannot be had again."""
        secret = f"rmn_{secrets.token_urlsafe(32)}"
        cls.objects.create(
            user=user, name=name, digest=cls.digest_of(secret), read_only=read_only, expires_on=expires_on
        )
        return secret

    @property
    def expired(self) -> bool:
        return self.expires_on is not None and self.expires_on < timezone.localdate()
