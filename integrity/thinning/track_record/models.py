"""Scores, kept in rows so that a site's page opens no result. They follow each item's latest analysis."""

from typing import Any, ClassVar

from django.db import models
from django.urls import reverse

from integrity.accounts.access import ScopedQuerySet
from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment


class Made(models.TextChoices):
    AT_THE_TIME = "at-the-time", "At the time"
    BACK_TEST = "back-test", "Back-test"


class Outcome(models.TextChoices):
    HELD = "held", "Held"
    UNSAFE = "unsafe", "Unsafe miss"
    SAFE = "safe", "Safe miss"


class Trial(models.Model):
    """The forecasts of one kind that one campaign tested. Each error is a mean of absolute errors."""

    site_path = "equipment__site"

    equipment = models.ForeignKey(Equipment, models.CASCADE, related_name="+", db_index=False)
    start_on = models.DateField(help_text="The campaign's first day.")
    made = models.CharField(max_length=20, choices=Made)
    analysis = models.ForeignKey(
        Analysis,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="The analysis that made them before the campaign. Null for a back-test.",
    )
    tested = models.PositiveIntegerField(help_text="How many forecasts.")
    held = models.PositiveIntegerField(help_text="Read inside the 80% band.")
    unsafe = models.PositiveIntegerField(help_text="Read thinner than the band.")
    error_mm = models.FloatField()
    no_loss_error_mm = models.FloatField()
    mean_rate_error_mm = models.FloatField()
    # Of its forecasts, so that those which have not changed are not written again.
    digest = models.CharField(max_length=64)

    objects: ClassVar[Any] = ScopedQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["equipment", "start_on", "made"], name="one_trial_a_campaign")]

    def __str__(self) -> str:
        return f"Forecasts of {self.equipment.tag} for {self.start_on}"

    def get_absolute_url(self) -> str:
        return reverse("track_record:trial", args=[self.pk])


class Forecast(models.Model):
    """One CML's wall, as it was forecast and as it was then read."""

    site_path = "trial__equipment__site"

    trial = models.ForeignKey(Trial, models.CASCADE, related_name="forecasts", db_index=False)
    component = models.CharField(max_length=200)
    cml = models.CharField(max_length=200)
    from_on = models.DateField(help_text="The last reading that the forecast knew.")
    read_on = models.DateField()
    measured_mm = models.FloatField()
    p10_mm = models.FloatField(help_text="The thin edge of the 80% band of a reading.")
    p50_mm = models.FloatField()
    p90_mm = models.FloatField()
    no_loss_mm = models.FloatField(help_text="By the rival “no further loss”.")
    mean_rate_mm = models.FloatField(help_text="By the rival “the mean rate”.")
    outcome = models.CharField(max_length=10, choices=Outcome)
    shortfall_mm = models.FloatField(help_text="How much thinner than the band it was read; else zero.")

    objects: ClassVar[Any] = ScopedQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["trial", "outcome", "shortfall_mm"], name="forecast_by_outcome")]

    def __str__(self) -> str:
        return f"Forecast of {self.cml} for {self.read_on}"


class CampaignScore(models.Model):
    """How well one campaign read one item."""

    site_path = "equipment__site"

    equipment = models.ForeignKey(Equipment, models.CASCADE, related_name="+", db_index=False)
    start_on = models.DateField(help_text="The campaign's first day.")
    contractor = models.TextField(blank=True, help_text="Blank if not recorded. Several are joined by “ + ”.")
    # The same, whatever its case and spacing.
    folded = models.TextField(blank=True)
    cmls = models.PositiveIntegerField()
    gauge_sd_mm = models.FloatField(null=True, help_text="The scatter of its readings about their CMLs' lines.")
    degrees_of_freedom = models.FloatField()
    offset_mm = models.FloatField(null=True, help_text="How much thicker it read than the item's other campaigns.")
    offset_error_mm = models.FloatField(null=True, help_text="The standard error of that.")
    stands_out = models.BooleanField()

    objects: ClassVar[Any] = ScopedQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["equipment", "start_on"], name="one_score_a_campaign")]

    def __str__(self) -> str:
        return f"Campaign of {self.start_on}"
