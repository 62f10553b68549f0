"""From a table and a few options to the input of a `life` or `degradation` analysis, and back."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterable
from typing import Any, get_args

from django import forms

from analytics.life.families import FAMILIES
from analytics.life.inputs import DAYS_IN, DegradationOptions, LifeOptions, Model, TimeUnit
from integrity.analyses.sources import Json
from integrity.pipelines.life.degradation_table import DEGRADATION
from integrity.pipelines.life.life_table import LIFE, life_layout
from integrity.ui.forms import PageFormMixin
from integrity.uploads.forms import SmallTableForm
from integrity.uploads.reading import Table


def _choices(values: Iterable[str], *first: tuple[str, str]) -> list[tuple[str, str]]:
    return [*first, *((value, value if value == "km" else value.capitalize()) for value in values)]


def _written(value: Any) -> str:
    """With a fourth decimal where three could be read as a group of thousands."""
    text = "" if value is None else value if isinstance(value, str) else f"{value:.15g}"
    return text + "0" * (not isinstance(value, str) and text[-4:-3] == ".")


def _pasted(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_written, row) for row in rows)
    return text.getvalue()


class _CalculatorForm(PageFormMixin, SmallTableForm):
    time_unit = forms.ChoiceField(
        label="Unit of age", required=False, choices=_choices(get_args(TimeUnit), ("", "As the table’s heading says"))
    )
    in_service = forms.DateField(label="In service since", required=False, help_text="Turns dates into ages.")
    ages = forms.CharField(label="At these ages", required=False, help_text="Such as: 20 25 32.5")
    dates = forms.DateField(label="On this date", required=False, help_text="Needs the start of service.")
    distribution = forms.ChoiceField(required=False, choices=_choices(FAMILIES, ("", "The best fit")))
    fixed_shape = forms.FloatField(
        label="Fixed Weibull shape",
        required=False,
        help_text="For too few failures to give a shape: 1 for random failures, 2 to 4 for wear-out.",
    )
    confidence = forms.FloatField(label="Confidence (%)", required=False, initial=90, min_value=50, max_value=99.9)

    def clean_ages(self) -> list[float]:
        text = self.cleaned_data["ages"]
        try:
            # `1,500` could be one age or two, so a comma needs a space after it.
            ages = [float(word) for word in re.split(r",?\s+|\s*;\s*", text) if word]
        except ValueError:
            raise forms.ValidationError("Write numbers with spaces between them, and no commas inside.") from None
        if not all(0 < age < float("inf") for age in ages):
            raise forms.ValidationError("Each age must be above 0.")
        return ages

    def clean(self) -> Any:
        data = super().clean()
        stated = data["rows"][0]["time_unit"] if data["rows"] else ""
        if stated and data.get("time_unit") not in (None, "", stated):
            self.add_error("time_unit", f"The table’s heading says {stated}.")
        else:
            data["time_unit"] = stated or data.get("time_unit")
        return data

    def options(self) -> Json:
        data = self.cleaned_data
        return {
            "time_unit": data["time_unit"] or None,
            "distribution": data["distribution"] or None,
            "fixed_shape": data["fixed_shape"],
            "confidence": round((data["confidence"] or 90) / 100, 10),
            "ages": data["ages"],
            "dates": [data["dates"].isoformat()] if data["dates"] else [],
            "in_service": data["in_service"] and data["in_service"].isoformat(),
        }

    @staticmethod
    def initial_options(data: Json, model: type[LifeOptions]) -> Json:
        options = model.parse({name: value for name, value in data.items() if name in model.model_fields})
        # The form has room for one date; any others come back as ages.
        ages = [age for age, day in options.asked() if day is None or day != options.dates[0]]
        return options.model_dump() | {
            "ages": " ".join(f"{age:.10g}" for age in ages),
            "dates": next(iter(options.dates), None),
            "confidence": f"{100 * options.confidence:.10g}",
        }


class LifeForm(_CalculatorForm):
    layout = LIFE
    headings = {"Give the reliability and the hazard": "ages", "The fit": "distribution"}

    def _read(self, content: bytes) -> Table | None:
        self.layout = life_layout(content)  # type: ignore[misc]
        return super()._read(content)

    def analysis_input(self) -> Json:
        rows = self.cleaned_data["rows"]
        observations = [{"lower": row["lower"], "upper": row["upper"], "count": int(row["count"])} for row in rows]
        return {"observations": observations, **self.options()}

    def add_error(self, field: str | None, error: Any) -> None:
        """Say a refusal in the page's own terms."""
        if isinstance(error, str) and error.startswith("observations: "):
            error = error.removeprefix("observations: ").replace(" (fixed_shape)", " (“Fixed Weibull shape”, below)")
            error = error[0].upper() + error[1:]
        super().add_error(field, error)

    @staticmethod
    def initial_from(data: Json) -> Json:
        rows = [(row["lower"], row["upper"], row.get("count", 1)) for row in data["observations"]]
        return LifeForm.initial_options(data, LifeOptions) | {"text": _pasted([("Lower", "Upper", "Count"), *rows])}


class DegradationForm(_CalculatorForm):
    layout = DEGRADATION
    headings = {"The path to failure": "potential_failure", "Give the reliability and the hazard": "ages"}
    headings |= {"The fit to the failure times": "distribution"}
    field_order = ["text", "file", "time_unit", "in_service", "potential_failure", "failure", "model", "age", "measure"]

    potential_failure = forms.FloatField(
        label="Potential failure level (P)", initial=10, help_text="Where damage can first be found: 10% of wall."
    )
    failure = forms.FloatField(
        label="Failure level (F)", initial=80, help_text="80% of wall. Below P for a value that falls."
    )
    model = forms.ChoiceField(choices=_choices(get_args(Model), ("best", "The best fit")))
    age = forms.FloatField(
        label="Age now", required=False, help_text="If empty, life is counted from the last reading."
    )
    measure = forms.CharField(label="What is measured", required=False, max_length=200, help_text="For the charts.")

    def clean(self) -> Any:
        data = super().clean()
        dated = [row for row in data["rows"] if row["time"] is None]
        if not dated or self.errors:
            return data
        data["time_unit"], start = data["time_unit"] or "years", data["in_service"]
        if data["time_unit"] not in DAYS_IN:
            self.add_error("time_unit", "The table gives dates, so choose a unit of calendar time.")
        elif not start or start.isoformat() > min(row["date"] for row in dated):
            self.add_error("in_service", "The table gives dates, so give the start of service, on or before the first.")
        else:
            for row in dated:
                row["time"] = (dt.date.fromisoformat(row["date"]) - start).days / DAYS_IN[data["time_unit"]]
        return data

    def analysis_input(self) -> Json:
        data, units = self.cleaned_data, dict[str, Json]()
        for row in data["rows"]:
            unit = units.setdefault(row["unit"], {"name": row["unit"], "times": [], "values": []})
            unit["times"].append(row["time"])
            unit["values"].append(row["value"])
        return {
            "units": list(units.values()),
            "measure": data["rows"][0]["measure"] or data["measure"] or None,
            **{name: data[name] for name in ("model", "potential_failure", "failure", "age")},
            **self.options(),
        }

    @staticmethod
    def initial_from(data: Json) -> Json:
        rows = [
            (str(unit["name"]), time, value)
            for unit in data["units"]
            for time, value in zip(unit["times"], unit["values"], strict=True)
        ]
        text = _pasted([("Unit", "Age", "Value"), *rows])
        return DegradationForm.initial_options(data, DegradationOptions) | {"text": text}
