"""Pig runs and their features, and what engineers record against them."""

from itertools import pairwise
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.urls import reverse

from integrity.analyses.queueing import Feed
from integrity.assets.records import not_future
from integrity.pipelines.models.fields import (
    DefectClass,
    Surface,
    between,
    check_stretch,
    distance,
    optional,
    stretch_text,
)
from integrity.pipelines.models.line import OfPipeline, Pipeline
from integrity.pipelines.vocabulary import METAL_LOSS
from integrity.ui import units
from integrity.uploads.models import Upload

CLASS_TOLERANCES = {code: f"{code.lower()}_tolerance_pct" for code in DefectClass.values}
MOST_PROFILE_POINTS = 2000


def _tolerance(defect_class: DefectClass) -> Any:
    return optional(defect_class.label.lower(), 0.1, 50, "%")


class PigRun(OfPipeline):
    class Direction(models.TextChoices):
        FORWARD = "forward"
        REVERSE = "reverse"

    pipeline = models.ForeignKey(Pipeline, models.PROTECT, related_name="runs")
    date = models.DateField(validators=[not_future])
    tool = models.CharField(max_length=200, blank=True, help_text="Such as axial MFL, or ultrasonic.")
    vendor = models.CharField(max_length=200, blank=True)
    direction = models.CharField(
        max_length=10, choices=Direction, blank=True, help_text="Blank finds it from the welds."
    )
    from_m = distance("inspected from", null=True, blank=True, help_text="Blank takes its first feature.")
    to_m = distance("inspected to", null=True, blank=True, help_text="Blank takes its last feature.")
    included = models.BooleanField("use this run in the assessment", default=True)
    depth_tolerance_pct = between("depth tolerance", 0.1, 50, "%", help_text="Plus or minus, in percent of wall.")
    confidence_pct = between("at a confidence of", 50, 99.9, "%", default=80)
    gene_tolerance_pct = _tolerance(DefectClass.GENE)
    pitt_tolerance_pct = _tolerance(DefectClass.PITT)
    axgr_tolerance_pct = _tolerance(DefectClass.AXGR)
    cigr_tolerance_pct = _tolerance(DefectClass.CIGR)
    pinh_tolerance_pct = _tolerance(DefectClass.PINH)
    axsl_tolerance_pct = _tolerance(DefectClass.AXSL)
    cisl_tolerance_pct = _tolerance(DefectClass.CISL)
    note = models.TextField(blank=True, max_length=10_000)
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, editable=False, related_name="+")
    digest = models.CharField(max_length=64, blank=True, editable=False, help_text="Of the tally as it was uploaded.")

    class Meta:
        ordering = ["date", "pk"]

    def __str__(self) -> str:
        return f"{self.date}, {self.tool}" if self.tool else str(self.date)

    def get_absolute_url(self) -> str:
        return reverse("pipelines:run", args=[self.pk])

    @transaction.atomic
    def delete(self, *args: Any, **kwargs: Any) -> Any:
        MatchCorrection.forget(self.features.all())
        return super().delete(*args, **kwargs)

    def clean(self) -> None:
        check_stretch(self.from_m, self.to_m)
        # An upload checks its runs before their new pipeline is saved.
        since = self.pipeline.equipment.in_service_on if hasattr(self, "pipeline") else None
        if since and self.date and self.date < since:
            raise ValidationError({"date": f"The line went into service later, on {since}."})
        if self.pk and PigRun.objects.filter(pk=self.pk).exclude(pipeline=self.pipeline_id).exists():
            raise ValidationError({"pipeline": "A run cannot move to another pipeline. Upload it there."})
        if self.pk and not self.included and self.repairs.exists():
            raise ValidationError({"included": "Repairs are placed by this run's odometer. Place them by another."})


def depth_profile(points: Any) -> None:
    def is_point(point: Any) -> bool:
        pair = isinstance(point, list) and len(point) == 2 and all(type(value) in (int, float) for value in point)
        return pair and abs(point[0]) <= 1e6 and 0 <= point[1] <= 200

    if not isinstance(points, list) or not 2 <= len(points) <= MOST_PROFILE_POINTS or not all(map(is_point, points)):
        raise ValidationError(f"Give 2 to {MOST_PROFILE_POINTS:,} pairs of a position and a depth of 0 to 200 mm.")
    if any(after[0] <= before[0] for before, after in pairwise(points)):
        raise ValidationError("The positions must increase along the pipe.")


class Feature(Feed):
    """A row of a tally, on its run's own odometer."""

    class Kind(models.TextChoices):
        METAL_LOSS = "metal-loss", "Metal loss"
        CLUSTER = "cluster", "Cluster of metal loss"
        MANUFACTURING = "manufacturing", "Metal loss from the mill"
        WELD = "weld", "Girth weld"
        DENT = "dent", "Dent"
        CRACK = "crack", "Crack"
        ANOMALY = "anomaly", "Other anomaly"
        REPAIR = "repair", "Sleeve or wrap"
        OTHER = "other", "Other"

    site_path = "run__pipeline__equipment__site"
    subject_path = "run__pipeline__equipment"

    run = models.ForeignKey(PigRun, models.CASCADE, related_name="features", db_index=False)
    kind = models.CharField(max_length=15, choices=Kind)
    distance_m = distance("distance")
    # Depth beyond the wall is kept, so that the assessment can say so.
    depth_pct = optional("depth", 0, 1e6, "%")
    depth_mm = optional("depth as a length", 0, 1000, "mm", help_text="Used only where there is no percentage.")
    length_mm = optional("length", 0, 1e6, "mm")
    width_mm = optional("width", 0, 1e5, "mm")
    clock_deg = optional("degrees clockwise from the top", 0, 360)
    wall_mm = optional("wall", 0, 200, "mm")
    surface = models.CharField(max_length=10, choices=Surface, blank=True)
    joint = models.CharField(max_length=40, blank=True)
    joint_length_m = optional("joint length", 0, 1000, "m")
    weld_offset_m = optional("from the upstream weld", 0, 1000, "m")
    dent_pct = optional("dent depth", 0, 100, "%")
    vendor_burst_mpa = optional("vendor's modified B31G failure pressure", 0, 1000, "MPa")
    latitude_deg = optional("latitude", -90, 90, help_text="In degrees; south is negative.")
    longitude_deg = optional("longitude", -180, 360, help_text="In degrees; west is negative.")
    easting = optional("easting", -1e9, 1e9, help_text="In the vendor's grid and unit.")
    northing = optional("northing", -1e9, 1e9, help_text="In the vendor's grid and unit.")
    elevation_m = optional("elevation", -12_000, 9000, "m")
    local_pressure_mpa = optional(
        "local pressure", 0, 500, "MPa", help_text="At which the vendor assessed it. Assessments here use the MAOP."
    )
    profile_mm = models.JSONField(
        "depth profile",
        null=True,
        blank=True,
        validators=[depth_profile],
        help_text="Pairs of position and depth, for the effective area method.",
    )
    description = models.CharField("vendor's name for it", max_length=200, blank=True)
    comment = models.CharField(max_length=500, blank=True)
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, editable=False, related_name="+")
    line = models.PositiveIntegerField("row of file", null=True, editable=False)

    class Meta:
        indexes = [models.Index(fields=["run", "distance_m"]), models.Index(fields=["run", "kind", "distance_m"])]

    def __str__(self) -> str:
        return f"{self.get_kind_display().lower()} at {units.DISTANCE.text(self.distance_m)}"

    def get_absolute_url(self) -> str:
        return reverse("pipelines:defect", args=[self.pk])

    @property
    def coordinates(self) -> str:
        """As a crew would key them into a receiver. Seven decimals of a degree are a centimetre."""
        places = []
        if self.latitude_deg is not None and self.longitude_deg is not None:
            places.append(f"{self.latitude_deg:.7f}, {self.longitude_deg:.7f}")
        if self.easting is not None and self.northing is not None:
            places.append(f"E {self.easting:.12g}, N {self.northing:.12g}")
        return "; ".join(places)

    @transaction.atomic
    def delete(self, *args: Any, **kwargs: Any) -> Any:
        MatchCorrection.forget(Feature.objects.filter(pk=self.pk))
        return super().delete(*args, **kwargs)

    def clean(self) -> None:
        self.profile_mm = self.profile_mm or None
        if self.pk and Feature.objects.filter(pk=self.pk).exclude(run=self.run_id).exists():
            raise ValidationError({"run": "A feature cannot move to another run."})


class Repair(OfPipeline):
    class Kind(models.TextChoices):
        SLEEVE = "sleeve", "Steel sleeve"
        WRAP = "wrap", "Composite wrap"
        CUT_OUT = "cut_out", "Cut out and replaced"
        RECOAT = "recoat", "Recoated only"

    pipeline = models.ForeignKey(Pipeline, models.CASCADE, related_name="repairs")
    kind = models.CharField(max_length=10, choices=Kind, help_text="A recoat restores no strength.")
    date = models.DateField(validators=[not_future])
    run = models.ForeignKey(PigRun, models.PROTECT, related_name="repairs", verbose_name="on the odometer of run")
    from_m = distance("from")
    to_m = distance("to")
    note = models.TextField(blank=True, max_length=10_000)

    class Meta:
        ordering = ["-date", "-pk"]

    def __str__(self) -> str:
        return f"from {stretch_text(self.from_m, self.to_m)}"

    def clean(self) -> None:
        check_stretch(self.from_m, self.to_m)
        if self.run_id and (self.run.pipeline_id != self.pipeline_id or not self.run.included):
            raise ValidationError({"run": "Choose a run that this pipeline's assessment uses."})


class MatchCorrection(Feed):
    """An engineer's ruling that two runs' features are one defect, or are not."""

    class Action(models.TextChoices):
        FORCE = "force", "The same defect"
        FORBID = "forbid", "Not the same defect"

    site_path = "later__run__pipeline__equipment__site"
    subject_path = "later__run__pipeline__equipment"

    # With a cascade, deleting a run would load its million features. `forget` takes its place.
    earlier = models.ForeignKey(Feature, models.DO_NOTHING, related_name="+")
    later = models.ForeignKey(Feature, models.DO_NOTHING, related_name="+")
    action = models.CharField("ruling", max_length=10, choices=Action)
    note = models.CharField(max_length=500, blank=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["earlier", "later"],
                name="one_ruling_per_pair",
                violation_error_message="These two features already have a ruling.",
            )
        ]

    def __str__(self) -> str:
        return f"for the {self.later}"

    @classmethod
    def forget(cls, features: Any) -> None:
        cls.objects.filter(models.Q(earlier__in=features) | models.Q(later__in=features)).delete()

    def clean(self) -> None:
        if not (self.earlier_id and self.later_id):
            return
        first, second = self.earlier.run, self.later.run
        if first.pipeline_id != second.pipeline_id or (first.date, first.pk) >= (second.date, second.pk):
            raise ValidationError({"earlier": "This must be of an earlier run of the same pipeline."})
        if not {self.earlier.kind, self.later.kind} <= set(METAL_LOSS):
            raise ValidationError("Only metal loss is matched.")
        shared = models.Q(earlier=self.earlier, later__run=second) | models.Q(later=self.later, earlier__run=first)
        rivals = MatchCorrection.objects.filter(shared, action=self.Action.FORCE).exclude(pk=self.pk)
        if self.action == self.Action.FORCE and rivals.exists():
            raise ValidationError("One of the two is already ruled to be another defect. Withdraw that ruling first.")
