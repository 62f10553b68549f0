"""Pages that work from a bare input: a list of rates, or a polarization test."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse

from integrity.analyses.calculators import calculator_page
from integrity.analyses.models import Analysis
from integrity.analyses.sources import Json
from integrity.assets.models import Equipment
from integrity.thinning.layouts import RATES
from integrity.thinning.models.options import Prior
from integrity.thinning.views.dashboard import distribution_context
from integrity.ui import units
from integrity.ui.forms import PageForm, PageFormMixin
from integrity.ui.tables import Column, Table
from integrity.uploads.forms import SmallTableForm


class RatesForm(PageFormMixin, SmallTableForm):
    layout = RATES

    prior = forms.ChoiceField(choices=[choice for choice in Prior.choices if not choice[0].startswith("site-")])
    rate_sd_mm_y = forms.FloatField(
        label="Gauge error of a rate",
        required=False,
        min_value=0,
        help_text="A reading’s standard deviation × √2 ÷ years. Leave it empty if the rates are exact.",
    )

    def analysis_input(self) -> Json:
        return {
            "rates_mm_y": [row["rate_mm_y"] for row in self.cleaned_data["rows"]],
            "rate_sd_mm_y": self.cleaned_data["rate_sd_mm_y"] or 0,
            "prior": self.cleaned_data["prior"],
        }

    @staticmethod
    def initial_from(data: Json) -> Json:
        lines = [units.RATE.titled("Rate"), *(f"{units.RATE.shown(float(rate)):.10g}" for rate in data["rates_mm_y"])]
        sd = data.get("rate_sd_mm_y")
        return {
            "text": "\n".join(lines),
            "prior": data.get("prior"),
            "rate_sd_mm_y": sd if isinstance(sd, float) else None,
        }


class PolarizationForm(PageForm):
    anodic_slope_v = forms.FloatField(label="Anodic Tafel slope (V/decade)")
    cathodic_slope_v = forms.FloatField(label="Cathodic Tafel slope (V/decade)", help_text="Without its sign.")
    resistance_ohm_cm2 = forms.FloatField(label="Polarization resistance (Ω·cm²)")
    equivalent_weight = forms.FloatField(label="Equivalent weight (g/mol)", initial=27.92, help_text="27.92 for iron.")
    density_g_cm3 = forms.FloatField(label="Density (g/cm³)", initial=7.86, help_text="7.86 for carbon steel.")

    def analysis_input(self) -> Json:
        return dict(self.cleaned_data)

    @staticmethod
    def initial_from(data: Json) -> Json:
        return data


def rate_distribution(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    return calculator_page(request, "rate-distribution", pk, RatesForm, "thinning/rates.html", distribution_context)


def _beside_field_rates(request: HttpRequest, result: Json) -> dict[str, Any]:
    found = Analysis.objects.allowed(request.user).current().filter(kind="thinning").select_related("equipment")
    rows = [
        {"equipment": analysis.equipment, "rate": rate, "ratio": rate / result["rate_mm_y"]}
        for analysis in found.order_by("equipment__tag")
        if (rate := analysis.summary["figures"]["rate_mm_y"]) is not None and result["rate_mm_y"]
    ]
    columns = [
        Column("equipment__tag", "Equipment", link=lambda row: Equipment.get_absolute_url(row["equipment"])),
        Column("rate", "Median field rate", units.RATE),
        Column("ratio", "Field ÷ laboratory", units.NUMBER),
    ]
    return {"field_rates": Table(request, "field-rates", columns, rows, empty="No equipment has a field rate yet.")}


def polarization(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    template = "thinning/polarization.html"
    return calculator_page(request, "polarization", pk, PolarizationForm, template, _beside_field_rates)
