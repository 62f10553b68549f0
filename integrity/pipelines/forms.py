"""The forms of a pipeline's records."""

import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from integrity.accounts.access import has_role
from integrity.accounts.models import Role
from integrity.assets.editing import RecordForm
from integrity.assets.models import Equipment
from integrity.pipelines.models import Feature, MatchCorrection, PigRun, Pipeline, Repair, Segment, Zone
from integrity.pipelines.models.fields import DefectClass
from integrity.pipelines.models.runs import CLASS_TOLERANCES
from integrity.ui import units
from integrity.ui.forms import PageForm, QuantityField

_STEEL = ["grade", "smys_mpa", "uts_mpa"]
_PIPE = ["outside_diameter_mm", "wall_mm", "maop_mpa", "design_factor", *_STEEL]
_OF_EQUIPMENT = ["tag", "name", "site", "unit", "in_service_on"]


class PipeForm(RecordForm):
    """A pipeline together with its equipment, which is made if there is none."""

    headings = {"The line": "tag", "Its pipe": "outside_diameter_mm"}
    field_order = _OF_EQUIPMENT

    class Meta:
        model = Pipeline
        fields = _PIPE

    def __init__(self, *args: Any, instance: Pipeline, **kwargs: Any) -> None:
        self.equipment = instance.equipment if instance.equipment_id else Equipment(category="pipeline")
        fields = forms.fields_for_model(Equipment, _OF_EQUIPMENT)
        self.base_fields = fields | self.base_fields  # type: ignore[misc]
        super().__init__(*args, instance=instance, initial=forms.model_to_dict(self.equipment, _OF_EQUIPMENT), **kwargs)
        self.fields["tag"].help_text = "Such as PL-24."
        self.fields["in_service_on"].help_text = "With its age, a single run gives growth rates."

    def clean(self) -> dict[str, Any] | None:
        cleaned = super().clean()
        if not set(_OF_EQUIPMENT) & set(self.errors):
            for name in _OF_EQUIPMENT:
                setattr(self.equipment, name, self.cleaned_data[name])
            self.equipment.full_clean()
            if not has_role(self.user, Role.ENGINEER, self.equipment.site_id):
                self.add_error("site", "Choose a site at which you are an engineer.")
            since = self.equipment.in_service_on
            if since and self.instance.pk and (run := self.instance.runs.filter(date__lt=since).first()):
                self.add_error("in_service_on", f"The line had a pig run before then, on {run.date}.")
        return cleaned

    def save(self, commit: bool = True) -> Pipeline:
        self.equipment.save()
        self.instance.equipment = self.equipment
        return super().save(commit)


class DigRulesForm(RecordForm):
    headings = {
        "Dig at once for": "immediate_depth_pct",
        "Schedule a dig for what will, before the next run, meet those rules or have": "scheduled_erf",
        "The next run": "max_interval_y",
    }

    class Meta:
        model = Pipeline
        fields = [
            *("immediate_depth_pct", "immediate_pressure_ratio", "scheduled_erf", "scheduled_depth_pct"),
            *("max_interval_y", "next_run_on"),
        ]


class OptionsForm(RecordForm):
    headings = {"Pressure": "method", "Growth": "growth_method", "Probability": "horizon_y"}

    class Meta:
        model = Pipeline
        fields = [
            *("method", "interaction", "growth_method", "min_rate_mm_y", "fallback_rate_mm_y", "match_tolerance_m"),
            *("horizon_y", "strength_bias", "strength_cov", "model_bias", "model_cov", "leak_depth_pct"),
        ]


class StudyForm(RecordForm):
    headings = {"Defects to keep": "study_surface", "Lives": "study_rate_mm_y"}

    study_classes = forms.MultipleChoiceField(
        label="Classes",
        choices=DefectClass.choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="With none ticked, all are kept.",
    )

    class Meta:
        model = Pipeline
        fields = [
            *("study_surface", "study_min_depth_pct", "study_max_depth_pct", "study_classes"),
            *("study_rate_mm_y", "operator_life_y"),
        ]

    def save(self, commit: bool = True) -> Pipeline:
        # A browser sends nothing for a list with no ticks.
        self.instance.study_classes = self.cleaned_data["study_classes"]
        return super().save(commit)


class SegmentForm(RecordForm):
    headings = {"Where": "name", "What differs from the pipeline": "outside_diameter_mm"}

    class Meta:
        model = Segment
        fields = ["name", "from_m", "to_m", *_PIPE]


class ZoneForm(RecordForm):
    class Meta:
        model = Zone
        fields = ["name", "from_m", "to_m", "safety_class", "target_probability", "target_basis", "in_study"]


class RunForm(RecordForm):
    headings = {"Sizing": "depth_tolerance_pct", "Depth tolerance by class, where it differs": "gene_tolerance_pct"}

    class Meta:
        model = PigRun
        fields = [
            *("date", "tool", "vendor", "direction", "from_m", "to_m", "included", "note"),
            *("depth_tolerance_pct", "confidence_pct", *CLASS_TOLERANCES.values()),
        ]


class ProfileField(forms.CharField):
    """A position and a depth on each line, in the reader's unit."""

    widget = forms.Textarea({"rows": 4})

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        return "\n".join(" ".join(f"{units.WALL.shown(number):.10g}" for number in point) for point in value)

    def to_python(self, value: Any) -> Any:
        lines = [re.split(r"[\s;]+|,\s+", line.strip()) for line in (value or "").splitlines() if line.strip()]
        try:
            return [[round(units.WALL.stored(float(each)), 6) for each in line] for line in lines] or None
        except ValueError:
            raise ValidationError("Write two numbers on each line, with decimal points and a space between.") from None


class FeatureForm(RecordForm):
    profile_mm = ProfileField(required=False, help_text="A position and a depth on each line, for effective area.")
    headings = {"The feature": "kind", "Where it lies": "latitude_deg"}

    class Meta:
        model = Feature
        fields = [
            *("kind", "distance_m", "clock_deg", "depth_pct", "depth_mm", "length_mm", "width_mm", "wall_mm"),
            *("surface", "joint", "joint_length_m", "weld_offset_m", "dent_pct", "comment", "profile_mm"),
            *("latitude_deg", "longitude_deg", "easting", "northing", "elevation_m", "local_pressure_mpa"),
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["profile_mm"].label = units.WALL.titled("Depth profile")


class RepairForm(RecordForm):
    class Meta:
        model = Repair
        fields = ["kind", "date", "run", "from_m", "to_m", "note"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.narrow("run", pipeline=self.instance.pipeline, included=True)


class CorrectionForm(RecordForm):
    class Meta:
        model = MatchCorrection
        fields = ["action", "note"]


class PlaceForm(PageForm):
    at = QuantityField(units.DISTANCE, min_value=-1e8, max_value=1e8)
