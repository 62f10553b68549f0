"""Sites, their units, and the equipment in them."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse

from integrity.assets.commits import SlowCommit as SlowCommit
from integrity.assets.history import Change
from integrity.assets.names import FoldedField, UniqueName, twin_field
from integrity.assets.records import LinkedRecord, not_future

LONGEST_KEPT_DAYS = 36_500


class Site(LinkedRecord):
    site_path = "pk"

    name = models.CharField(max_length=200)
    folded = FoldedField("name")
    twin = twin_field()
    invented = models.BooleanField(default=False, editable=False, help_text="Made up for the demo.")
    second_approver_for_deferrals = models.BooleanField(
        "deferrals need a second person", default=True, help_text="Whoever asks for a deferral may not approve it."
    )
    second_approver_for_analyses = models.BooleanField(
        "analyses need a second person", default=False, help_text="Whoever asks for an analysis may not approve it."
    )
    keep_analyses_days = models.PositiveIntegerField(
        "days to keep superseded analyses",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(LONGEST_KEPT_DAYS)],
        help_text="After this they are deleted, unless approved, deferred on or scored. Empty keeps everything.",
    )

    class Meta:
        ordering = ["name"]
        constraints = [
            UniqueName(
                fields=["folded", "twin"],
                name="site_name_folded",
                violation_error_message="A site already has this name.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("assets:sites")

    def deleted(self, log: list[Change]) -> None:
        log[0].site_id = None
        super().deleted(log)


class Unit(LinkedRecord):
    site_path = "site"

    site = models.ForeignKey(Site, models.PROTECT, related_name="units")
    name = models.CharField(max_length=200)
    folded = FoldedField("name")
    twin = twin_field()

    class Meta:
        ordering = ["site__name", "name"]
        constraints = [
            UniqueName(
                fields=["site", "folded", "twin"],
                name="unit_name_folded",
                violation_error_message="This site already has a unit of this name.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.site} / {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("assets:sites")

    def clean(self) -> None:
        if self.pk and self.equipment.exclude(site_id=self.site_id).exists():
            raise ValidationError({"site": "A unit that holds equipment cannot move to another site."})


class Equipment(LinkedRecord):
    class Category(models.TextChoices):
        VESSEL = "vessel", "Pressure vessel"
        EXCHANGER = "exchanger", "Heat exchanger"
        HYDROTREATER_EXCHANGER = "hydrotreater-exchanger", "Hydrotreater exchanger"
        PIPING = "piping", "Piping circuit"
        PIPELINE = "pipeline", "Pipeline"
        RELIEF_DEVICE = "relief-device", "Relief device"
        OTHER = "other", "Other"

    class Consequence(models.TextChoices):
        A = "A", "A: slight"
        B = "B", "B: minor"
        C = "C", "C: moderate"
        D = "D", "D: major"
        E = "E", "E: severe"

    site_path = "site"

    tag = models.CharField(max_length=200, db_index=True, help_text="As it is written in surveys, such as E-101.")
    folded = FoldedField("tag")
    twin = twin_field()
    name = models.CharField("description", max_length=200, blank=True)
    category = models.CharField("class", max_length=30, choices=Category, blank=True)
    # An upload may name equipment before anyone has said where it is.
    site = models.ForeignKey(Site, models.PROTECT, null=True, blank=True, related_name="equipment")
    unit = models.ForeignKey(Unit, models.PROTECT, null=True, blank=True, related_name="equipment")
    in_service_on = models.DateField("in service since", null=True, blank=True, validators=[not_future])
    consequence = models.CharField("consequence of failure", max_length=1, choices=Consequence, blank=True)
    retired_on = models.DateField(
        null=True,
        blank=True,
        validators=[not_future],
        help_text="Retired equipment keeps its records, and leaves the plan.",
    )
    notes = models.TextField(blank=True, max_length=10_000)
    invented = models.BooleanField(default=False, editable=False, help_text="Made up for the demo.")

    class Meta:
        ordering = ["tag", "pk"]
        verbose_name_plural = "equipment"
        constraints = [
            UniqueName(
                fields=["site", "folded", "twin"],
                name="tag_folded_in_site",
                violation_error_message="This site already has equipment with this tag.",
            ),
            UniqueName(
                fields=["folded", "twin"],
                condition=models.Q(site=None),
                name="tag_folded_without_site",
                violation_error_message="Equipment with this tag already exists.",
            ),
        ]

    def __str__(self) -> str:
        return self.tag

    def save(self, *args: Any, **kwargs: Any) -> None:
        self._take_site_from_unit()
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("assets:equipment", args=[self.pk])

    def clean(self) -> None:
        self._take_site_from_unit()
        if self.unit and self.unit.site_id != self.site_id:
            raise ValidationError({"unit": f"{self.unit.name} is at {self.unit.site}, not at {self.site}."})

    def saved(self, before: Any) -> None:
        # A history would keep equipment that was added by mistake from being deleted.
        if before:
            super().saved(before)

    def deleted(self, log: list[Change]) -> None:
        log[0].equipment_id, log[0].site_id = None, self.site_id
        super().deleted(log)

    def _take_site_from_unit(self) -> None:
        if self.unit and not self.site_id:
            self.site_id = self.unit.site_id
