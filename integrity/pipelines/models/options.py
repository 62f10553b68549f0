"""The choices that an engineer makes for a pipeline's assessment."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from integrity.pipelines.models.fields import DefectClass, Surface, between, optional


class Method(models.TextChoices):
    MODIFIED_B31G = "modified_b31g", "Modified B31G"
    B31G = "b31g", "B31G"
    B31G_1991 = "b31g_1991", "B31G, 1991 form"
    EFFECTIVE_AREA = "effective_area", "Effective area"
    DNV = "dnv", "DNV-RP-F101 part B"
    DNV_PART_A = "dnv_part_a", "DNV-RP-F101 part A"


class Interaction(models.TextChoices):
    THREE_WALLS = "3t", "3t × 3t"
    SIX_WALLS = "6t", "6t × 6t"
    INCH = "1in_6t", "1 in × 6t"
    NONE = "none", "None"


class GrowthMethod(models.TextChoices):
    LOCAL = "local", "Own rate, drawn toward neighbours'"
    OWN = "own", "Own rate"
    DEPTH_OVER_AGE = "depth_over_age", "Depth over age"
    HIGHEST = "highest", "The line's highest rate"


def within_calendar(day: Any) -> None:
    if not 1900 <= day.year <= 2200:
        raise ValidationError("This must lie between the years 1900 and 2200.")


def class_codes(codes: Any) -> None:
    if not isinstance(codes, list) or any(code not in DefectClass.values for code in codes):
        raise ValidationError(f"This must be a list of some of {', '.join(DefectClass.values)}.")


class Options(models.Model):
    immediate_depth_pct = between("depth at or over", 1, 100, "%", default=80)
    immediate_pressure_ratio = between(
        "failure pressure at or under", 0, 5, default=1.1, help_text="As a multiple of MAOP."
    )
    scheduled_erf = between("ERF over", 0.1, 5, default=1, help_text="ERF is MAOP over safe pressure.")
    scheduled_depth_pct = optional("depth over", 1, 100, "%", help_text="Blank for no such rule.")
    max_interval_y = between("longest time between runs", 0.1, 50, "years", default=5)
    next_run_on = models.DateField(
        "next run planned for",
        null=True,
        blank=True,
        validators=[within_calendar],
        help_text="Blank takes the longest time between runs.",
    )

    method = models.CharField("failure pressure by", max_length=20, choices=Method, default=Method.MODIFIED_B31G)
    interaction = models.CharField(
        "defects interact within",
        max_length=10,
        choices=Interaction,
        default=Interaction.THREE_WALLS,
        help_text="Along and around the pipe; t is the wall.",
    )
    match_tolerance_m = between(
        "matching tolerance", 0.01, 100, "m", default=1, help_text="Used only where no welds align the runs."
    )
    growth_method = models.CharField("growth by", max_length=20, choices=GrowthMethod, default=GrowthMethod.LOCAL)
    min_rate_mm_y = between("slowest growth", 0, 50, "mm/y", default=0.025, help_text="No defect grows more slowly.")
    fallback_rate_mm_y = between(
        "growth with no evidence", 0.001, 50, "mm/y", default=0.4, help_text="For one run on a line of unknown age."
    )
    horizon_y = models.PositiveSmallIntegerField(
        "years to look ahead", default=20, validators=[MinValueValidator(1), MaxValueValidator(60)]
    )

    strength_bias = between("mean strength over specified", 0.5, 2, default=1.1)
    strength_cov = between("scatter of strength", 0, 0.5, default=0.035, help_text="Standard deviation over mean.")
    model_bias = optional("true over predicted pressure", 0.5, 3, help_text="Blank takes the method's own.")
    model_cov = optional("scatter of that ratio", 0.02, 1, help_text="Blank takes the method's own.")
    leak_depth_pct = between("a defect leaks at", 50, 100, "%", default=100)

    study_surface = models.CharField("surface", max_length=10, choices=Surface, blank=True)
    study_classes = models.JSONField("classes", default=list, blank=True, validators=[class_codes])
    study_min_depth_pct = between("least depth", 0, 100, "%", default=0)
    study_max_depth_pct = between("greatest depth", 0, 100, "%", default=100)
    study_rate_mm_y = optional("degradation rate", 0.001, 50, "mm/y", help_text="Blank takes the highest found.")
    operator_life_y = optional(
        "operator's own remaining life", 0, 1000, "years", help_text="From another study, to show beside these."
    )

    class Meta:
        abstract = True

    def check_options(self) -> None:
        if (self.study_min_depth_pct or 0) > (100 if self.study_max_depth_pct is None else self.study_max_depth_pct):
            raise ValidationError({"study_max_depth_pct": "This must not be less than the least depth."})
