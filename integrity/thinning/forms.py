"""Forms for an equipment's thinning records."""

from typing import Any

from django import forms

from integrity.assets.editing import RecordForm
from integrity.assets.models import Equipment
from integrity.assets.records import not_future
from integrity.thinning.fleet import prior_input
from integrity.thinning.inputs import CODE_OF_CATEGORY
from integrity.thinning.models import Campaign, Cml, Component, FleetFit, Options, Reading, Renewal, SitePolicy
from integrity.thinning.models.options import Prior
from integrity.ui.forms import PageForm

# The shapes to which each field applies.
SHAPES_OF_FIELD = {
    "inside_diameter_mm": "cylinder ellipsoidal-head hemispherical-head",
    "outside_diameter_mm": "cylinder pipe",
    "k_factor": "ellipsoidal-head",
    "head_depth_mm": "ellipsoidal-head",
    "crown_radius_mm": "torispherical-head",
    "knuckle_radius_mm": "torispherical-head",
    "y_coefficient": "pipe",
    "weld_strength_factor": "pipe",
}


class EquipmentRecordForm(RecordForm):
    """Offers only the components and CMLs of one piece of equipment."""

    def __init__(self, *args: Any, equipment: Equipment, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.equipment = equipment
        if "component" in self.fields:
            self.narrow("component", equipment=equipment)
        if "cml" in self.fields:
            field: Any = self.fields["cml"]
            field.queryset = field.queryset.filter(component__equipment=equipment).select_related("component")
            field.label_from_instance = lambda cml: f"{cml.name} ({cml.component.name})"


class ComponentForm(EquipmentRecordForm):
    headings = {"Shape": "name", "Pressure and material": "design_pressure_mpa", "Wall": "nominal_thickness_mm"}

    class Meta:
        model = Component
        fields = [
            *("name", "shape", "inside_diameter_mm", "outside_diameter_mm", "k_factor", "head_depth_mm"),
            *("crown_radius_mm", "knuckle_radius_mm", "design_pressure_mpa", "allowable_stress_mpa"),
            *("joint_efficiency", "y_coefficient", "weld_strength_factor"),
            *("nominal_thickness_mm", "in_service_on", "required_thickness_mm", "required_by_assessment"),
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, shapes in SHAPES_OF_FIELD.items():
            self.fields[name].widget.attrs["data-shown-when"] = f"shape:{shapes}"


class CmlForm(EquipmentRecordForm):
    headings = {"Service and material": "circuit", "Retirement": "retired_on"}

    class Meta:
        model = Cml
        fields = [
            *("component", "name", "description"),
            *("nominal_thickness_mm", "required_thickness_mm", "required_by_assessment"),
            *("circuit", "material", "nps", "schedule", "temperature_c"),
            *("retired_on", "reason"),
        ]

    def clean(self) -> dict[str, Any] | None:
        if self.cleaned_data.get("retired_on") and self.cleaned_data.get("reason") == "":
            self.add_error("reason", "Say why the CML is retired.")
        return super().clean()


class CampaignForm(EquipmentRecordForm):
    class Meta:
        model = Campaign
        fields = ["date", "inspector", "note"]


class RenewalForm(EquipmentRecordForm):
    class Meta:
        model = Renewal
        fields = ["component", "cml", "renewed_on", "upgraded", "note"]


class ReadingForm(EquipmentRecordForm):
    """Takes a date, and finds or makes that day's campaign."""

    date = forms.DateField(validators=[not_future])
    field_order = ["cml", "date"]
    headings = {"Decision": "decision"}

    class Meta:
        model = Reading
        fields = ["cml", "point", "thickness_mm", "inspector", "instrument", "decision", "reason"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["date"] = self.instance.campaign.date

    def clean(self) -> dict[str, Any] | None:
        if date := self.cleaned_data.get("date"):
            day = {"equipment": self.equipment, "date": date}
            self.instance.campaign = Campaign.objects.filter(**day).first() or Campaign(**day)
        return super().clean()

    def save(self, commit: bool = True) -> Any:
        if not self.instance.campaign.pk:
            self.instance.campaign.save()
        return super().save(commit)


class DecisionForm(PageForm):
    decision = forms.ChoiceField(choices=Reading.Decision.choices)
    thickness_mm = forms.FloatField(label="Right value", required=False)
    reason = forms.CharField(max_length=500, error_messages={"required": "Give a reason."})

    def clean(self) -> dict[str, Any] | None:
        corrects = self.cleaned_data.get("decision") == Reading.Decision.CORRECTED
        if "thickness_mm" in self.cleaned_data and corrects != (self.cleaned_data["thickness_mm"] is not None):
            self.add_error("thickness_mm", "Give the right value." if corrects else "To use this value, press Correct.")
        return super().clean()


class AcceptCampaignForm(PageForm):
    component = forms.ModelChoiceField(Component.objects.none(), required=False, empty_label="All")
    reason = forms.CharField(max_length=500, help_text="Why the wall reads thicker, if the metal is the same.")

    def __init__(self, *args: Any, equipment: Equipment, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["component"].queryset = equipment.components.all()  # type: ignore[attr-defined]


def prior_problem(prior: str, equipment: Equipment) -> str:
    """Why the equipment cannot use this prior now, if it cannot."""
    try:
        prior_input(prior, equipment)
    except ValueError as error:
        return str(error)
    return ""


class OptionsForm(RecordForm):
    class Meta:
        model = Options
        fields = ["prior", "percentile", "ut_sd_mm", "piping_class"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        equipment = self.instance.equipment
        default = Prior(self.instance.default_prior).label
        self.fields["prior"].choices = [("", f"By class ({default.lower()})"), *Prior.choices]  # type: ignore[attr-defined]
        if CODE_OF_CATEGORY.get(equipment.category) == "vessel":
            del self.fields["piping_class"]

    def clean_prior(self) -> str:
        prior = self.cleaned_data["prior"]
        # One that was chosen earlier falls back, and must not keep the other options from being saved.
        if prior != self.instance.prior and (problem := prior_problem(prior, self.instance.equipment)):
            raise forms.ValidationError(problem)
        return prior


class SitePolicyForm(RecordForm):
    class Meta:
        model = SitePolicy
        fields = ["vessel_interval_y", "piping_interval_y"]


class FleetFitForm(RecordForm):
    class Meta:
        model = FleetFit
        fields = ["item", "location_mm_y", "scale_mm_y", "shape"]
