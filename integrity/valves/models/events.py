"""Bench tests and overhauls."""

from django.core.exceptions import ValidationError
from django.db import models

from integrity.analyses.queueing import Feed
from integrity.assets.records import not_future
from integrity.valves.models.devices import Device


class Event(Feed):
    site_path = "device__equipment__site"
    subject_path = "device__equipment"

    device: "models.ForeignKey[Device, Device]"
    date = models.DateField(validators=[not_future])
    notes = models.TextField(blank=True, max_length=10_000)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"of {self.date}"

    def clean(self) -> None:
        since = self.device.equipment.in_service_on if hasattr(self, "device") else None
        if since and self.date and self.date < since:
            raise ValidationError({"date": f"It has been in service only since {since}."})


class BenchTest(Event):
    class Outcome(models.TextChoices):
        PASS = "pass", "Passed"
        FAIL = "fail", "Failed"

    class Effectiveness(models.TextChoices):
        HIGHLY = "highly", "Highly effective"
        USUALLY = "usually", "Usually effective"
        FAIRLY = "fairly", "Fairly effective"

    device = models.ForeignKey(Device, models.PROTECT, related_name="bench_tests")
    effectiveness = models.CharField(max_length=10, choices=Effectiveness, help_text="As API 581 grades the test.")
    opening = models.CharField(
        "opening test", max_length=4, choices=Outcome, blank=True, help_text="As received. Blank if not tested."
    )
    leak = models.CharField(
        "leak test",
        max_length=4,
        choices=Outcome,
        blank=True,
        help_text="As received. For equipment that is not a relief valve, the outcome of its test.",
    )

    class Meta:
        ordering = ["-date", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["device", "date"],
                name="one_bench_test_a_day",
                violation_error_message="This device already has a bench test on this date.",
            )
        ]

    def clean(self) -> None:
        super().clean()
        if not self.opening and not self.leak:
            raise ValidationError({"leak": "Give the outcome of the leak test, the opening test, or both."})


class Overhaul(Event):
    device = models.ForeignKey(Device, models.PROTECT, related_name="overhauls")

    class Meta:
        ordering = ["-date", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["device", "date"],
                name="one_overhaul_a_day",
                violation_error_message="This device already has an overhaul on this date.",
            )
        ]
