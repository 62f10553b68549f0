"""What the pipeline models share."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from integrity.ui import units

FARTHEST_M = 2e7


class Surface(models.TextChoices):
    INTERNAL = "internal"
    EXTERNAL = "external"


class DefectClass(models.TextChoices):
    GENE = "GENE", "General"
    PITT = "PITT", "Pitting"
    AXGR = "AXGR", "Axial grooving"
    CIGR = "CIGR", "Circumferential grooving"
    PINH = "PINH", "Pinhole"
    AXSL = "AXSL", "Axial slotting"
    CISL = "CISL", "Circumferential slotting"


def between(label: str, low: float, high: float, unit: str = "", **options: Any) -> Any:
    """A bounded number. Its message names the stored unit, since the reader may have typed another."""
    message = f"This must be from {low:,.10g} to {high:,.10g} {unit}".strip() + "."
    limits = [MinValueValidator(low, message), MaxValueValidator(high, message)]
    return models.FloatField(label, validators=limits, **options)


def optional(label: str, low: float, high: float, unit: str = "", **options: Any) -> Any:
    return between(label, low, high, unit, null=True, blank=True, **options)


def distance(label: str, **options: Any) -> Any:
    return between(label, -FARTHEST_M, FARTHEST_M, "m", **options)


def check_stretch(from_m: float | None, to_m: float | None) -> None:
    if from_m is not None and to_m is not None and to_m < from_m:
        raise ValidationError({"to_m": "The end must not come before the start."})


def stretch_text(from_m: float | None, to_m: float | None) -> str:
    if from_m is None and to_m is None:
        return "the whole line"
    start = "the start" if from_m is None else units.DISTANCE.text(from_m)
    return f"{start} to {'the end' if to_m is None else units.DISTANCE.text(to_m)}"
