"""A relief device, or other equipment that ages by the same model."""

from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models
from django.urls import reverse

import analytics
from integrity.analyses.queueing import Feed
from integrity.assets.models import Equipment
from integrity.assets.records import above_zero, positive
from integrity.valves.models.parameters import AgeingModel, PlannedRegime, kelvin, optional

KIND = "operating-life"
_CYCLING = ("factor", "frequency_per_y", "amplitude_exponent", "frequency_exponent")
# Each part of the analysis's input, with the prefix and the names of the fields that fill it.
_PARTS = {
    "": ("", ("hazard_limit_per_y", "max_interval_y")),
    "device": ("", ("type", "service", "set_pressure_mpa", "operating_pressure_mpa", "operating_temperature_k",
                    "frequent_lifts", "chatter", "vibration", "cyclic_service")),
    "model": ("", ("scale_y", "shape", "reference_temperature_k", "activation_k", "temperature_exponent",
                   "reference_pressure_mpa", "pressure_exponent")),
    "model.pressure_cycling": ("pressure_cycling_", ("amplitude_mpa", *_CYCLING)),
    "model.temperature_cycling": ("temperature_cycling_", ("amplitude_k", *_CYCLING)),
    "history": ("", ("shutdown_below_mpa", "shutdown_below_k")),
    "plan": ("planned_", ("pressure_mpa", "pressure_amplitude_mpa", "pressure_frequency_per_y", "temperature_k",
                          "temperature_amplitude_k", "temperature_frequency_per_y")),
}  # fmt: skip


class Device(AgeingModel, PlannedRegime, Feed):
    class Type(models.TextChoices):
        CONVENTIONAL = "conventional", "Conventional valve"
        BELLOWS = "balanced-bellows", "Balanced bellows valve"
        PILOT = "pilot-operated", "Pilot-operated valve"
        OTHER = "other", "Other equipment, with its own Weibull parameters"

    class Service(models.TextChoices):
        MILD = "mild"
        MODERATE = "moderate"
        SEVERE = "severe"

    site_path = "equipment__site"

    equipment = models.OneToOneField(Equipment, models.PROTECT, related_name="device")
    type = models.CharField(max_length=20, choices=Type)
    service = models.CharField(
        max_length=10, choices=Service, blank=True, help_text="How much the fluid fouls or corrodes, as in API 581."
    )
    set_pressure_mpa = optional("set pressure", "Gauge.", positive)
    protects = models.ManyToManyField(Equipment, blank=True, related_name="relief_devices")
    operating_pressure_mpa = optional("operating pressure", "Gauge. Blank: the history's average.")
    operating_temperature_k = optional("operating temperature", "Blank: the history's average.", kelvin)
    frequent_lifts = models.BooleanField("lifts more than five times a year", default=False)
    chatter = models.BooleanField("has chattered", default=False)
    vibration = models.BooleanField("its piping vibrates", default=False)
    cyclic_service = models.BooleanField("pulsating or cyclic service", default=False)
    scale_y = optional("Weibull scale", "For a relief valve it replaces the table's figure for leaks.", positive)
    shape = optional("Weibull shape", "", positive)
    hazard_limit_per_y = models.FloatField(
        "hazard limit", default=0.05, validators=[positive], help_text="It is due when its failure rate reaches this."
    )
    max_interval_y = optional("longest interval", "Between overhauls, if the site or the law sets one.", positive)

    class Meta:
        ordering = ["equipment__tag", "pk"]
        constraints = [above_zero("hazard_limit_per_y", "device_hazard_limit_positive")]

    def __str__(self) -> str:
        return self.equipment.tag

    def get_absolute_url(self) -> str:
        return reverse("valves:dashboard", args=[self.equipment_id])

    @property
    def site_id(self) -> int | None:
        return self.equipment.site_id

    @property
    def is_relief(self) -> bool:
        return self.type != self.Type.OTHER

    def parameters(self) -> dict[str, Any]:
        """Its own fields, as the analysis takes them."""
        data: dict[str, Any] = {}
        for path, (prefix, names) in _PARTS.items():
            given = {name: value for name in names if (value := getattr(self, prefix + name)) not in (None, "")}
            if given and (path != "device" or self.is_relief):
                part = data
                for step in filter(None, path.split(".")):
                    part = part.setdefault(step, {})
                part.update(given)
        return data

    def clean(self) -> None:
        if self.pk and Device.objects.filter(pk=self.pk).exclude(equipment_id=self.equipment_id).exists():
            raise ValidationError({"equipment": "A device cannot move to other equipment."})
        if not self.type:
            return
        try:
            analytics.validate(KIND, self.parameters())
        except analytics.InputError as error:
            raise ValidationError(dict(self._complaint(*problem) for problem in error.problems)) from None

    def _complaint(self, path: str, message: str) -> tuple[str, str]:
        part, _, name = path.rpartition(".")
        if part not in _PARTS:
            return NON_FIELD_ERRORS, f"{path} {message}."
        field: Any = self._meta.get_field(_PARTS[part][0] + name)
        return field.name, f"The {field.verbose_name} {message}."
