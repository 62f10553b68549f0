"""Operating histories. Their readings lie in compressed chunks, which only `valves.store` writes."""

from django.core.exceptions import ValidationError
from django.db import models

from integrity.analyses.queueing import Feed
from integrity.valves.models.devices import Device


class History(Feed):
    class Variable(models.TextChoices):
        PRESSURE = "pressure"
        TEMPERATURE = "temperature"

    site_path = "device__equipment__site"
    subject_path = "device__equipment"

    device = models.ForeignKey(Device, models.PROTECT, related_name="histories")
    variable = models.CharField(max_length=20, choices=Variable)
    tag = models.CharField("historian tag", max_length=200, blank=True)

    class Meta:
        ordering = ["device_id", "variable"]
        verbose_name_plural = "histories"
        constraints = [
            models.UniqueConstraint(
                fields=["device", "variable"],
                name="one_history_per_variable",
                violation_error_message="This device already has a history of this variable.",
            )
        ]

    def __str__(self) -> str:
        return f"of {self.variable} at {self.device}"

    def clean(self) -> None:
        filled = History.objects.filter(pk=self.pk, chunks__isnull=False)
        if self.pk and filled.exclude(device_id=self.device_id, variable=self.variable).exists():
            raise ValidationError("A history that holds readings cannot change its device or its variable.")


class Chunk(models.Model):
    """A block of `analytics.operating.packing`, in MPa gauge or K. No time occurs twice in one history."""

    history = models.ForeignKey(History, models.CASCADE, related_name="chunks")
    # Null for readings that came through the API.
    upload = models.ForeignKey("uploads.Upload", models.PROTECT, null=True, blank=True, related_name="+")
    first_ms = models.BigIntegerField()
    last_ms = models.BigIntegerField()
    count = models.PositiveIntegerField()
    packed = models.BinaryField()

    class Meta:
        ordering = ["first_ms", "pk"]
        indexes = [models.Index(fields=["history", "last_ms"])]

    def __str__(self) -> str:
        return f"{self.count} readings"
