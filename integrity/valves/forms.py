"""The forms of a device, its ageing model, its plan and its records."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from integrity.assets.editing import RecordForm
from integrity.assets.models import Equipment
from integrity.assets.records import not_future
from integrity.ui.forms import PageForm
from integrity.valves import quantities
from integrity.valves.models import BenchTest, Device, Overhaul
from integrity.valves.models.parameters import AgeingModel, PlannedRegime

QUANTITIES = {field.name: found for field in Device._meta.fields if (found := quantities.of_field(field.name))}


class DevicePartForm(RecordForm):
    quantities = QUANTITIES


class DeviceForm(DevicePartForm):
    """For new equipment it also asks the tag and the place."""

    headings = {
        "Steady conditions, for the standard's table": "operating_pressure_mpa",
        "When it falls due": "hazard_limit_per_y",
        "Its own Weibull parameters": "scale_y",
    }
    in_service_on = forms.DateField(
        label="In service since",
        required=False,
        validators=[not_future],
        help_text="Its age counts from then, or from its last overhaul.",
    )
    field_order = ["tag", "name", "site", "type", "service", "set_pressure_mpa", "in_service_on"]

    class Meta:
        model = Device
        fields = [
            *("type", "service", "set_pressure_mpa", "protects", "operating_pressure_mpa", "operating_temperature_k"),
            *("frequent_lifts", "chatter", "vibration", "cyclic_service"),
            *("hazard_limit_per_y", "max_interval_y", "scale_y", "shape"),
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.equipment = self.instance.equipment if self.instance.equipment_id else Equipment()
        self.initial["in_service_on"] = self.equipment.in_service_on
        protects: Any = self.fields["protects"]
        protects.queryset = protects.queryset.exclude(category="relief-device")
        protects.help_text = "Hold Ctrl to choose more than one."
        if not self.equipment.pk:
            self.fields.update(forms.fields_for_model(Equipment, ["tag", "name", "site"]))
            self.fields["tag"].help_text = "A new one, such as PSV-101, or that of equipment already listed."
            site: Any = self.fields["site"]
            site.queryset = site.queryset.allowed(self.user)
            self.order_fields(self.field_order)

    def clean(self) -> dict[str, Any] | None:
        data = self.cleaned_data
        if not self.equipment.pk and not self.errors:
            self._take_existing(data)
        for name in {"tag", "name", "site", "in_service_on"} & set(data):
            setattr(self.equipment, name, data[name])
        since = self.equipment.in_service_on
        if since and self.instance.pk and self.instance.overhauls.filter(date__lt=since).exists():
            self.add_error("in_service_on", "It has an overhaul before this date.")
        if not self.errors and not self.equipment.pk:
            self.equipment.category = "other" if data["type"] == Device.Type.OTHER else "relief-device"
            try:
                self.equipment.validate_constraints()
            except ValidationError as error:
                self.add_error("tag", error.messages)
        return super().clean()

    def _take_existing(self, data: dict[str, Any]) -> None:
        """A tag that is already known gains the device, and keeps what the form leaves blank."""
        known = Equipment.objects.allowed(self.user).filter(tag__iexact=data["tag"], device=None)
        found = list(known.filter(site=data["site"]) if data["site"] else known)
        if len(found) > 1:
            self.add_error("site", "More than one site has this tag. Choose the site.")
        elif found:
            self.equipment = found[0]
            for name in ("tag", "name", "site", "in_service_on"):
                data[name] = data[name] or getattr(self.equipment, name)

    def save(self, commit: bool = True) -> Device:
        self.equipment.save()
        self.instance.equipment = self.equipment
        return super().save(commit)


class ModelForm(DevicePartForm):
    headings = {
        "Level of temperature and pressure": "reference_temperature_k",
        "Pressure cycling": "pressure_cycling_amplitude_mpa",
        "Temperature cycling": "temperature_cycling_amplitude_k",
        "Shutdowns": "shutdown_below_mpa",
    }

    class Meta:
        model = Device
        fields = [field.name for field in AgeingModel._meta.fields]


class PlanForm(DevicePartForm):
    class Meta:
        model = Device
        fields = [field.name for field in PlannedRegime._meta.fields]


class BenchTestForm(RecordForm):
    overhauled = forms.BooleanField(label="It was overhauled after the test", required=False)
    field_order = ["date", "effectiveness", "opening", "leak", "overhauled"]

    class Meta:
        model = BenchTest
        fields = ["date", "effectiveness", "opening", "leak", "notes"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            del self.fields["overhauled"]

    def save(self, commit: bool = True) -> BenchTest:
        test = super().save(commit)
        if self.cleaned_data.get("overhauled"):
            Overhaul.objects.get_or_create(device=test.device, date=test.date)
        return test


class OverhaulForm(RecordForm):
    class Meta:
        model = Overhaul
        fields = ["date", "notes"]


class RemovalForm(PageForm):
    start = forms.DateTimeField(label="From", widget=forms.DateTimeInput({"type": "datetime-local", "step": 1}))
    end = forms.DateTimeField(label="To", widget=forms.DateTimeInput({"type": "datetime-local", "step": 1}))

    def clean(self) -> dict[str, Any] | None:
        if not self.errors and self.cleaned_data["end"] < self.cleaned_data["start"]:
            self.add_error("end", "This is before the start.")
        return super().clean()
