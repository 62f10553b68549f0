"""Forms for systems, components and what-ifs, and those of the block editor."""

from typing import Any

from django import forms

from analytics.availability.inputs import MOST_SPARES
from analytics.availability.lambda_tau import HOURS_PER_YEAR
from integrity.assets.editing import RecordForm
from integrity.assets.records import positive
from integrity.availability.models import Component, System, WhatIf, one_line
from integrity.availability.quantities import RATE, SHARE
from integrity.ui.forms import PageForm

# Each way to state how often something fails: its name, its hours, and whether it is a time between failures.
RATE_UNITS = {
    "per_h": ("failures an hour", 1.0, False),
    "per_y": ("failures a year", HOURS_PER_YEAR, False),
    "per_million_h": ("failures a million hours", 1e6, False),
    "mtbf_h": ("hours between failures", 1.0, True),
    "mtbf_y": ("years between failures", HOURS_PER_YEAR, True),
}
RATE_FIELDS = ("failure_rate_per_h", "failure_rate_low_per_h", "failure_rate_high_per_h")
GROUP_KINDS = {
    "series": "Series: all must work",
    "parallel": "Parallel: one must work",
    "at_least": "Voting: k of n must work",
}


class SystemForm(RecordForm):
    quantities = {"spread": SHARE, "surface_failure_rate_per_h": RATE}
    headings = {"How vague the data is": "spread", "MTBF surface at values of your own": "surface_reliability"}

    class Meta:
        model = System
        fields = [
            *("name", "site", "unit", "mission_time_h", "notes", "spread", "membership", "non_membership"),
            *("surface_reliability", "surface_failure_rate_per_h", "surface_availability"),
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        units: Any = self.fields["unit"]
        units.queryset = units.queryset.select_related("site")
        if self.instance.pk:
            del self.fields["site"]
            self.narrow("unit", site=self.instance.site_id)
        else:
            for name in self.instance.surface:
                del self.fields[f"surface_{name}"]


class RateForm(RecordForm):
    """Takes its failure rates in any of the `RATE_UNITS`."""

    rate_unit = forms.ChoiceField(label="Stated as", choices=[(key, each[0]) for key, each in RATE_UNITS.items()])

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.setdefault("rate_unit", "per_y")
        for name in self.fields.keys() & RATE_FIELDS:
            label = str(self.instance._meta.get_field(name).verbose_name).capitalize()
            self.fields[name] = forms.FloatField(label=f"{label} or MTBF", required=False, validators=[positive])
            if stored := getattr(self.instance, name):
                self.initial[name] = float(f"{stored * HOURS_PER_YEAR:.7g}")

    def clean(self) -> Any:
        data = self.cleaned_data
        _, hours, is_time = RATE_UNITS[data.get("rate_unit", "per_h")]
        for name in RATE_FIELDS:
            if data.get("rate_unit") == "per_y" and data.get(name) and data[name] == self.initial.get(name):
                # A figure left as it was shown must not drift by its rounding.
                data[name] = getattr(self.instance, name)
            elif data.get(name):
                data[name] = 1 / (data[name] * hours) if is_time else data[name] / hours
        _, low, high = RATE_FIELDS
        if is_time and data.get(low) and data.get(high):
            data[low], data[high] = data[high], data[low]
        return super().clean()


class ComponentForm(RateForm):
    quantities = {"spread": SHARE}
    headings = {
        "Failures and repairs": "failure_rate_per_h",
        "A range of its own, if the system's spread does not suit it": "spread",
        "Or, as in a bare fault tree": "probability",
    }

    class Meta:
        model = Component
        fields = [
            *("name", "equipment", "source", "failure_rate_per_h", "rate_unit", "repair_time_h", "spread"),
            *(*RATE_FIELDS[1:], "repair_time_low_h", "repair_time_high_h", "probability"),
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.narrow("equipment", site=self.instance.system.site_id)


class QuickComponentForm(RateForm):
    class Meta:
        model = Component
        fields = ["name", "failure_rate_per_h", "rate_unit", "repair_time_h"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.required = True


class WhatIfForm(RateForm):
    spares = forms.TypedChoiceField(
        label="Redundancy",
        coerce=int,
        choices=[
            (0, "As it is"),
            *((count, f"Add {count} like it") for count in range(1, MOST_SPARES + 1)),
            (-1, "Take it out of service"),
        ],
    )

    class Meta:
        model = WhatIf
        fields = ["component", "failure_rate_per_h", "rate_unit", "repair_time_h", "spares"]

    def __init__(self, *args: Any, system: System, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.narrow("component", system=system)


class GroupForm(PageForm):
    kind = forms.ChoiceField(choices=list(GROUP_KINDS.items()))
    needed = forms.IntegerField(label="How many must work (k)", min_value=1, max_value=10_000, required=False)
    name = forms.CharField(label="Name, if any", max_length=200, required=False, validators=[one_line])

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["needed"].widget.attrs["data-shown-when"] = f"{self.add_prefix('kind')}:at_least"

    def clean(self) -> Any:
        if self.cleaned_data.get("kind") == "at_least" and self.cleaned_data.get("needed", 1) is None:
            self.add_error("needed", "Say how many must work.")
        return super().clean()
