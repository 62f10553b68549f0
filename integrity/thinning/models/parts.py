"""The parts of a piece of equipment, and the spots on them that are measured."""

import datetime as dt
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.urls import reverse

from analytics.thinning.design import Design, design_problems
from integrity.analyses.queueing import Feed
from integrity.assets.models import Equipment
from integrity.assets.records import above_zero, not_future, positive

DESIGN_FIELDS = tuple(Design.model_fields)
ABSOLUTE_ZERO_C = -273.15


def _optional(label: str, help_text: str = "", **options: Any) -> Any:
    return models.FloatField(label, null=True, blank=True, help_text=help_text, **options)


def _by_assessment() -> Any:
    return models.BooleanField(
        "own required wall is from an assessment",
        default=False,
        help_text="Such as API 579. Only then may it be less than the design pressure needs.",
    )


def _check_assessment(part: "Component | Cml") -> None:
    if part.required_by_assessment and part.required_thickness_mm is None:
        raise ValidationError({"required_thickness_mm": "Give the required wall that the assessment found."})


def _check_design(values: dict[str, Any]) -> None:
    if problems := design_problems(values):
        raise ValidationError({field: f"This {message}." for field, message in problems})


class Component(Feed):
    """Design data may be missing: rates need none of it."""

    class Shape(models.TextChoices):
        CYLINDER = "cylinder", "Cylinder (shell or nozzle)"
        ELLIPSOIDAL = "ellipsoidal-head", "Ellipsoidal head"
        HEMISPHERICAL = "hemispherical-head", "Hemispherical head"
        TORISPHERICAL = "torispherical-head", "Torispherical head"
        PIPE = "pipe", "Pipe (B31.3)"

    site_path = "equipment__site"

    equipment = models.ForeignKey(Equipment, models.PROTECT, related_name="components")
    name = models.CharField(max_length=200)
    shape = models.CharField(max_length=30, choices=Shape, blank=True)
    inside_diameter_mm = _optional("inside diameter")
    outside_diameter_mm = _optional("outside diameter")
    k_factor = _optional("K factor", "1 for a 2:1 head. Or give the head's depth.")
    head_depth_mm = _optional("head depth", "Inside, without the straight flange.")
    crown_radius_mm = _optional("crown radius", "Inside.")
    knuckle_radius_mm = _optional("knuckle radius", "Inside.")
    design_pressure_mpa = _optional("design pressure", "Internal, gauge.")
    allowable_stress_mpa = _optional("allowable stress", "S, at the design temperature.")
    joint_efficiency = _optional("joint efficiency", "E, at most 1. For pipe, the quality factor.")
    y_coefficient = _optional("Y coefficient", "0.4 if left empty.")
    weld_strength_factor = _optional("weld strength factor", "W; 1 if left empty.")
    nominal_thickness_mm = _optional("nominal wall", "When new. It gives a rate to a CML that was read only once.")
    required_thickness_mm = _optional("own required wall", "The larger of this and the formula's counts.")
    required_by_assessment = _by_assessment()
    in_service_on = models.DateField(
        "in service since", null=True, blank=True, validators=[not_future], help_text="If not the equipment's date."
    )

    class Meta:
        ordering = ["name", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["equipment", "name"],
                name="component_name_unique",
                violation_error_message="This equipment already has a component of this name.",
            ),
            *(
                above_zero(name, f"component_{name}_positive")
                for name in DESIGN_FIELDS
                if name.endswith(("_mm", "_mpa"))
            ),
            models.CheckConstraint(
                condition=models.Q(joint_efficiency__gt=0, joint_efficiency__lte=1),
                name="component_efficiency_fraction",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("thinning:edit", args=["components", self.pk])

    def clean(self) -> None:
        _check_design(self.design())
        _check_assessment(self)
        if self.pk and Component.objects.filter(pk=self.pk).exclude(equipment=self.equipment_id).exists():
            raise ValidationError({"equipment": "A component cannot move to other equipment."})

    def design(self) -> dict[str, Any]:
        """The design data that is known, under the analysis's names."""
        return {name: getattr(self, name) for name in DESIGN_FIELDS if getattr(self, name) not in (None, "")}


class Cml(Feed):
    """A condition monitoring location."""

    site_path = "component__equipment__site"
    subject_path = "component__equipment"

    component = models.ForeignKey(Component, models.PROTECT, related_name="cmls")
    name = models.CharField(max_length=200)
    description = models.CharField(max_length=200, blank=True, help_text="Where to find it.")
    nominal_thickness_mm = _optional("nominal wall", "If not the component's.", validators=[positive])
    required_thickness_mm = _optional("own required wall", "If not the component's.", validators=[positive])
    required_by_assessment = _by_assessment()
    circuit = models.CharField(max_length=200, blank=True)
    material = models.CharField(max_length=200, blank=True)
    nps = models.CharField("NPS", max_length=200, blank=True, help_text="Nominal pipe size, as it is written.")
    schedule = models.CharField(max_length=200, blank=True)
    temperature_c = _optional("temperature", "In service.", validators=[MinValueValidator(ABSOLUTE_ZERO_C)])
    retired_on = models.DateField(
        null=True,
        blank=True,
        validators=[not_future],
        help_text="A retired CML keeps its readings and history, and sets no date.",
    )
    reason = models.CharField(max_length=500, blank=True, help_text="Why it is retired.")

    class Meta:
        ordering = ["pk"]
        verbose_name = "CML"
        constraints = [
            models.UniqueConstraint(
                fields=["component", "name"],
                name="cml_name_unique",
                violation_error_message="This component already has a CML of this name.",
            ),
            above_zero("nominal_thickness_mm", "cml_nominal_positive"),
            above_zero("required_thickness_mm", "cml_required_positive"),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("thinning:edit", args=["cmls", self.pk])

    def clean(self) -> None:
        if not self.component_id:
            return
        walls = {name: getattr(self, name) for name in ("nominal_thickness_mm", "required_thickness_mm")}
        _check_design({"outside_diameter_mm": self.component.outside_diameter_mm, **walls})
        _check_assessment(self)
        if self.pk and self.readings.exclude(campaign__equipment=self.component.equipment_id).exists():
            raise ValidationError({"component": "A CML with readings cannot move to other equipment."})
        if self.pk and self.renewals.exclude(component=self.component).exists():
            raise ValidationError({"component": "A CML with a renewal of its own cannot move to another component."})


class Renewal(Feed):
    """New metal. Readings before its date no longer count."""

    site_path = "component__equipment__site"
    subject_path = "component__equipment"

    component = models.ForeignKey(Component, models.PROTECT, related_name="renewals")
    cml = models.ForeignKey(
        Cml,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="renewals",
        verbose_name="CML",
        help_text="Leave it empty if the whole component was renewed.",
    )
    renewed_on = models.DateField(validators=[not_future], help_text="Readings of this day count as after it.")
    upgraded = models.BooleanField(
        "better metal, or milder service",
        default=False,
        help_text="Otherwise the old metal's rate stands until the new has two years of readings.",
    )
    note = models.CharField(max_length=500, blank=True)

    class Meta:
        ordering = ["-renewed_on", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["cml", "renewed_on"],
                name="cml_renewal_unique",
                violation_error_message="This renewal is already recorded.",
            ),
            models.UniqueConstraint(
                fields=["component", "renewed_on"],
                condition=models.Q(cml=None),
                name="component_renewal_unique",
                violation_error_message="This renewal is already recorded.",
            ),
        ]

    def __str__(self) -> str:
        return f"of {self.cml or self.component} on {self.renewed_on}"

    def clean(self) -> None:
        if not self.component_id:
            return
        if self.cml and self.cml.component_id != self.component_id:
            raise ValidationError({"cml": f"{self.cml} is not on {self.component}."})
        in_service_on = self.component.in_service_on or self.component.equipment.in_service_on
        if in_service_on and isinstance(self.renewed_on, dt.date) and self.renewed_on < in_service_on:
            raise ValidationError({"renewed_on": f"This is before the component entered service, on {in_service_on}."})
