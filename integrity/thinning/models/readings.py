"""Inspection campaigns and their readings."""

from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils import timezone

from integrity.accounts.acting import current_user
from integrity.analyses.queueing import Feed
from integrity.assets.models import Equipment
from integrity.assets.records import above_zero, not_future, positive
from integrity.thinning.layouts import MAX_THICKNESS_MM
from integrity.thinning.models.parts import Cml


class Campaign(Feed):
    """One day's inspection of one piece of equipment."""

    site_path = "equipment__site"

    equipment = models.ForeignKey(Equipment, models.PROTECT, related_name="campaigns")
    date = models.DateField(validators=[not_future])
    inspector = models.CharField(max_length=200, blank=True, help_text="The person or contractor.")
    note = models.CharField(max_length=500, blank=True)

    class Meta:
        ordering = ["-date", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["equipment", "date"],
                name="campaign_date_unique",
                violation_error_message="This equipment already has a campaign on this day.",
            )
        ]

    def __str__(self) -> str:
        return str(self.date)

    def saved(self, before: Any) -> None:
        # A reading shows its campaign's date, so `changed_since` must list it.
        if before and before.date != self.date:
            self.readings.update(updated_at=timezone.now())
        super().saved(before)

    def clean(self) -> None:
        if self.pk and self.readings.exclude(cml__component__equipment=self.equipment_id).exists():
            raise ValidationError({"equipment": "A campaign with readings cannot move to other equipment."})


class Reading(Feed):
    """One point's thickness. A decision on it needs a reason, and a correction keeps the value first recorded."""

    class Decision(models.TextChoices):
        ACCEPTED = "accepted"
        CORRECTED = "corrected"
        EXCLUDED = "excluded"

    site_path = "campaign__equipment__site"
    subject_path = "campaign__equipment"

    cml = models.ForeignKey(Cml, models.PROTECT, related_name="readings", verbose_name="CML", db_index=False)
    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="readings")
    point = models.CharField(max_length=40, blank=True, help_text="Where in the CML, if it has several points.")
    thickness_mm = models.FloatField(
        "thickness",
        validators=[positive, MaxValueValidator(MAX_THICKNESS_MM, f"This is over {MAX_THICKNESS_MM} mm.")],
    )
    inspector = models.CharField(max_length=200, blank=True, help_text="If not the campaign's.")
    instrument = models.CharField(max_length=200, blank=True, help_text="The gauge, or its serial number.")
    original_thickness_mm = models.FloatField("first recorded", null=True, blank=True, editable=False)
    decision = models.CharField(max_length=10, choices=Decision, blank=True)
    reason = models.CharField(max_length=500, blank=True, help_text="Needed for any decision or correction.")
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        editable=False,
        related_name="+",
        db_index=False,
    )
    decided_at = models.DateTimeField(null=True, blank=True, editable=False)
    upload = models.ForeignKey(
        "uploads.Upload", models.PROTECT, null=True, blank=True, editable=False, related_name="readings"
    )
    line = models.PositiveIntegerField(null=True, blank=True, editable=False, help_text="Its row in the uploaded file.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["cml", "campaign", "point"],
                name="reading_unique",
                violation_error_message="This point of this CML already has a reading in this campaign.",
            ),
            above_zero("thickness_mm", "reading_thickness_positive"),
            models.CheckConstraint(
                condition=models.Q(decision="") | ~models.Q(reason=""),
                name="reading_decision_has_reason",
                violation_error_message="A decision needs a reason.",
            ),
        ]

    def __str__(self) -> str:
        return f"{' '.join(filter(None, [self.cml.name, self.point]))} of {self.campaign}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        before = self._stored()
        if before and before.thickness_mm != self.thickness_mm:
            self.original_thickness_mm = before.original_thickness_mm or before.thickness_mm
            # Acceptance was of the old value, so the new one is screened again.
            if self.reason and self.decision in ("", before.decision) and self.decision != self.Decision.EXCLUDED:
                self.decision = self.Decision.CORRECTED
        if self._verdict() != (before._verdict() if before else None) and (self.decision or self.decided_at):
            self.decided_by, self.decided_at = current_user(), timezone.now()
        super().save(*args, **kwargs)

    def clean(self) -> None:
        if self.cml_id and self.campaign_id and self.cml.component.equipment_id != self.campaign.equipment_id:
            raise ValidationError({"campaign": "The campaign and the CML belong to different equipment."})
        before = self._stored()
        if not self.reason and (self.decision or (before and before.thickness_mm != self.thickness_mm)):
            raise ValidationError({"reason": "Say why the reading is accepted, corrected or excluded."})

    def _stored(self) -> "Reading | None":
        return Reading.objects.filter(pk=self.pk).first() if self.pk else None

    def _verdict(self) -> tuple[str, str, float]:
        return self.decision, self.reason, self.thickness_mm
