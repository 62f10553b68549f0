"""A pipeline, the stretches whose pipe differs, and its safety zones."""

from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse

from integrity.accounts.access import ScopedQuerySet
from integrity.analyses.queueing import Feed
from integrity.assets.models import Equipment
from integrity.pipelines.models.fields import between, check_stretch, distance, optional, stretch_text
from integrity.pipelines.models.options import Options
from integrity.uploads.reading.units import PSI_MPA

# Specified minimum yield and tensile strength, in ksi, of the API 5L grades.
GRADES_KSI = {
    "B": (35, 60),
    "X42": (42, 60),
    "X46": (46, 63),
    "X52": (52, 66),
    "X56": (56, 71),
    "X60": (60, 75),
    "X65": (65, 77),
    "X70": (70, 82),
    "X80": (80, 90),
}
GRADES_MPA = {grade: tuple(round(1000 * PSI_MPA * ksi, 3) for ksi in pair) for grade, pair in GRADES_KSI.items()}


class Steel(Feed):
    grade = models.CharField("API 5L grade", max_length=5, choices=[(name, name) for name in GRADES_KSI], blank=True)
    smys_mpa = optional("SMYS", 50, 2000, "MPa", help_text="Blank takes the grade's.")
    uts_mpa = optional("tensile strength", 50, 2000, "MPa", help_text="Blank takes the grade's. Only DNV needs it.")

    class Meta:
        abstract = True

    def strengths(self) -> dict[str, Any]:
        """Empty where neither a grade nor a yield strength is given."""
        smys, uts = GRADES_MPA.get(self.grade, (None, None))
        smys = self.smys_mpa or smys
        return {"smys_mpa": smys, "uts_mpa": self.uts_mpa or uts} if smys else {}

    def check_pipe(self, pipe: dict[str, Any], method: str) -> None:
        wall, diameter, smys, uts = map(pipe.get, ("wall_mm", "outside_diameter_mm", "smys_mpa", "uts_mpa"))
        if wall and diameter and 2 * wall >= diameter:
            raise ValidationError({"wall_mm": "The wall must be less than half the outside diameter."})
        if uts and smys and uts < smys:
            raise ValidationError({"uts_mpa": "The tensile strength must not be less than the SMYS."})
        if method.startswith("dnv") and not uts:
            raise ValidationError({"uts_mpa": "The DNV methods need a grade or a tensile strength."})


class PipelineManager(models.Manager.from_queryset(ScopedQuerySet)):  # type: ignore[misc]
    def get_queryset(self) -> Any:
        return super().get_queryset().select_related("equipment")


class Pipeline(Steel, Options):
    """The pipe of most of the line. Its age counts from the date on which its equipment went into service."""

    site_path = "equipment__site"

    equipment = models.OneToOneField(Equipment, models.PROTECT, related_name="pipeline")
    outside_diameter_mm = between("outside diameter", 10, 5000, "mm")
    wall_mm = optional("nominal wall", 0.5, 200, "mm", help_text="Leave it blank if the tallies give the wall.")
    maop_mpa = between("MAOP", 0.01, 500, "MPa", help_text="Maximum allowable operating pressure.")
    design_factor = between("design factor", 0.05, 1, help_text="From the design code and location; often 0.72.")

    objects: ClassVar[Any] = PipelineManager()

    class Meta:
        ordering = ["equipment__tag", "pk"]

    def __str__(self) -> str:
        return self.equipment.tag

    def get_absolute_url(self) -> str:
        return reverse("pipelines:dashboard", args=[self.equipment_id])

    @property
    def site_id(self) -> int | None:
        return self.equipment.site_id

    def pipe(self) -> dict[str, Any]:
        names = ("outside_diameter_mm", "wall_mm", "maop_mpa", "design_factor")
        return {name: getattr(self, name) for name in names} | self.strengths()

    def clean(self) -> None:
        if self.equipment_id and self.equipment.category != Equipment.Category.PIPELINE:
            raise ValidationError({"equipment": f"The class of {self.equipment} is not Pipeline."})
        if not self.strengths():
            raise ValidationError({"grade": "Choose a grade, or give the SMYS."})
        self.check_pipe(self.pipe(), self.method)
        self.check_options()
        for segment in self.segments.all() if self.pk else ():
            try:
                self.check_pipe(self.pipe() | segment.own(), self.method)
            except ValidationError as error:
                raise ValidationError(f"Segment {segment}: {error.messages[0]}") from error


class OfPipeline(Feed):
    site_path = "pipeline__equipment__site"
    subject_path = "pipeline__equipment"

    class Meta:
        abstract = True


class Segment(OfPipeline, Steel):
    """What is left blank is the pipeline's. With no distances, it is all pipe of its wall, wherever that lies."""

    pipeline = models.ForeignKey(Pipeline, models.CASCADE, related_name="segments")
    name = models.CharField(max_length=200, blank=True)
    from_m = distance("from", null=True, blank=True, help_text="On the latest run's odometer.")
    to_m = distance("to", null=True, blank=True)
    outside_diameter_mm = optional("outside diameter", 10, 5000, "mm")
    wall_mm = optional("nominal wall", 0.5, 200, "mm")
    maop_mpa = optional("MAOP", 0.01, 500, "MPa")
    design_factor = optional("design factor", 0.05, 1)

    class Meta:
        ordering = ["from_m", "pk"]

    def __str__(self) -> str:
        return self.name or stretch_text(self.from_m, self.to_m)

    @property
    def is_placed(self) -> bool:
        return self.from_m is not None or self.to_m is not None

    def own(self) -> dict[str, Any]:
        names = ("outside_diameter_mm", "wall_mm", "maop_mpa", "design_factor", "uts_mpa")
        return {name: getattr(self, name) for name in names if getattr(self, name)} | self.strengths()

    def clean(self) -> None:
        check_stretch(self.from_m, self.to_m)
        if not self.is_placed and self.wall_mm is None:
            raise ValidationError("Give the stretch that it covers, or the wall by which its pipe is known.")
        if not self.pipeline_id:
            return
        self.check_pipe(self.pipeline.pipe() | self.own(), self.pipeline.method)
        twins = self.pipeline.segments.filter(from_m=self.from_m, to_m=self.to_m, wall_mm=self.wall_mm)
        if twins.exclude(pk=self.pk).exists():
            raise ValidationError("Another segment has the same stretch and wall.")


class Zone(OfPipeline):
    class SafetyClass(models.TextChoices):
        LOW = "low"
        MEDIUM = "medium"
        HIGH = "high"

    class Basis(models.TextChoices):
        KM = "km", "Each kilometre"
        ZONE = "zone", "The whole zone"

    pipeline = models.ForeignKey(Pipeline, models.CASCADE, related_name="zones")
    name = models.CharField(max_length=200)
    from_m = distance("from", null=True, blank=True, help_text="On the latest run's odometer. Blank for the start.")
    to_m = distance("to", null=True, blank=True, help_text="Blank for the end.")
    safety_class = models.CharField(max_length=10, choices=SafetyClass, default=SafetyClass.MEDIUM)
    target_probability = optional(
        "target yearly probability", 1e-12, 0.5, help_text="Blank takes the class's: 1e-3 low, 1e-4 medium, 1e-5 high."
    )
    target_basis = models.CharField("the target is for", max_length=5, choices=Basis, default=Basis.KM)
    in_study = models.BooleanField("keep the life study to this zone, and others so marked", default=False)

    class Meta:
        ordering = ["from_m", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["pipeline", "name"],
                name="zone_name_unique",
                violation_error_message="This pipeline already has a zone of this name.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        check_stretch(self.from_m, self.to_m)
