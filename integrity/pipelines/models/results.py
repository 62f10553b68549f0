"""The large tables of an assessment, as rows that can be paged. Distances are on the latest run's odometer."""

from typing import Any, ClassVar

from django.db import models
from django.urls import reverse

from integrity.accounts.access import ScopedQuerySet
from integrity.analyses.models import Analysis
from integrity.pipelines.models.fields import DefectClass, Surface
from integrity.pipelines.models.runs import Feature, PigRun


class Urgency(models.TextChoices):
    IMMEDIATE = "immediate", "At once"
    SCHEDULED = "scheduled", "Scheduled"


def _number(help_text: str = "") -> Any:
    return models.FloatField(null=True, help_text=help_text)


def _pointer(model: type[models.Model]) -> Any:
    """A result outlives the records that it was worked out from."""
    return models.ForeignKey(model, models.DO_NOTHING, null=True, db_constraint=False, db_index=False, related_name="+")


class ResultRow(models.Model):
    site_path = "analysis__equipment__site"

    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="+", db_index=False)
    run = _pointer(PigRun)
    feature = _pointer(Feature)
    distance_m = _number()
    clock_deg = _number("Clockwise from the top.")
    depth_pct = _number()

    objects: ClassVar[Any] = ScopedQuerySet.as_manager()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"Feature {self.feature_id} in analysis {self.analysis_id}"

    def get_absolute_url(self) -> str:
        return f"{reverse('pipelines:defect', args=[self.feature_id])}?analysis={self.analysis_id}"


class Defect(ResultRow):
    """A metal-loss defect as it was last seen."""

    class Status(models.TextChoices):
        ACTIVE = "active", "Unrepaired"
        REPAIRED = "repaired", "Repaired"
        DUPLICATE = "duplicate", "Vendor's cluster"

    chain = models.IntegerField(help_text="Its sightings have the same chain.")
    status = models.CharField(max_length=10, choices=Status)
    joint = models.CharField(max_length=200, blank=True)
    upstream_weld_m = _number()
    weld_offset_m = _number()
    zone = models.CharField(max_length=200, blank=True)
    surface = models.CharField(max_length=10, choices=Surface, blank=True)
    defect_class = models.CharField(max_length=4, choices=DefectClass, blank=True)
    wall_mm = _number()
    depth_sd_pct = _number()
    length_mm = _number()
    width_mm = _number()
    maop_mpa = _number()
    b31g_mpa = _number("Failure pressure of the defect alone.")
    modified_b31g_mpa = _number("Failure pressure of the defect alone.")
    dnv_mpa = _number("Failure pressure of the defect alone.")
    failure_mpa = _number("By the chosen method, alone or with its cluster, whichever is lower.")
    safe_mpa = _number()
    erf = _number()
    cluster = models.IntegerField(null=True, help_text="Shared by defects that interact.")
    cluster_members = models.IntegerField(null=True)
    cluster_length_mm = _number()
    sightings = models.IntegerField(help_text="How many runs saw it.")
    own_rate_mm_y = _number("The slope through its own readings.")
    rate_mm_y = _number("The rate used.")
    rate_sd_mm_y = _number()
    depth_limit_on = models.DateField(null=True, help_text="When it reaches 80% of the wall.")
    pressure_limit_on = models.DateField(null=True, help_text="When its safe pressure falls to MAOP.")
    leak_probability = _number("In the year of the analysis.")
    burst_probability = _number()
    next_run_leak_probability = _number("In the year of the next run.")
    next_run_burst_probability = _number()
    dig = models.IntegerField(null=True, help_text="The number of its dig, if it meets a rule.")
    urgency = models.CharField(max_length=10, choices=Urgency, blank=True)
    reason = models.CharField(max_length=30, blank=True)
    due_on = models.DateField(null=True)
    unassessed = models.TextField(blank=True, help_text="What could not be worked out, and why.")
    # Stored so that the pages' lists can be ordered and counted from an index alone.
    fully_assessed = models.BooleanField()
    priority = models.IntegerField(help_text="From 1, the most urgent: by dig, then by ERF.")
    next_run_probability = models.FloatField(help_text="Of leak or burst, as far as they are known.")

    class Meta:
        indexes = [
            models.Index(fields=["analysis", "chain"]),
            models.Index(fields=["analysis", "distance_m"]),
            models.Index(fields=["analysis", "priority", "status", "fully_assessed"]),
            models.Index(fields=["analysis", "status", "next_run_probability"]),
        ]


class Sighting(ResultRow):
    """A metal-loss feature of any run, aligned, with the earlier feature that it is matched to."""

    class State(models.TextChoices):
        FIRST = "first", "First inspection here"
        NEW = "new", "New"
        MATCHED = "matched", "Matched"

    chain = models.IntegerField(help_text="Shared by the sightings of one defect.")
    state = models.CharField(max_length=10, choices=State)
    seen_again = models.BooleanField(null=True, help_text="Null where no later run covered the place.")
    earlier = _pointer(Feature)
    earlier_depth_pct = _number()
    confidence = _number("Of the match with `earlier`, from 0 to 1.")
    forced = models.BooleanField(default=False, help_text="Whether an engineer made that match.")

    class Meta:
        indexes = [models.Index(fields=["analysis", name]) for name in ("chain", "distance_m", "feature")]


class Dig(ResultRow):
    """A joint to dig. The feature, its place and its size are those of the defect that governs."""

    number = models.IntegerField()
    urgency = models.CharField(max_length=10, choices=Urgency)
    due_on = models.DateField(null=True)
    reason = models.CharField(max_length=30)
    reason_text = models.TextField()
    joint = models.CharField(max_length=200, blank=True)
    upstream_weld_m = _number()
    joint_length_m = _number()
    from_m = _number("The stretch that holds every unrepaired defect of the joint.")
    to_m = _number()
    defects = models.IntegerField(help_text="How many of its defects meet a rule.")
    weld_offset_m = _number()
    length_mm = _number()
    erf = _number()

    class Meta:
        indexes = [models.Index(fields=["analysis", "number"])]

    def sheet_url(self) -> str:
        return reverse("pipelines:dig", args=[self.analysis_id, self.number])
