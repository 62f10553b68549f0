"""The optional numbers of a device: its ageing model, and its planned regime."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import models

from integrity.assets.records import positive


def kelvin(value: float) -> None:
    if not 1 <= value <= 5000:
        raise ValidationError("This must lie between 1 K (−272 °C) and 5,000 K.")


def optional(label: str, help_text: str = "", *validators: Any) -> Any:
    """Its range is the analysis's own, which `Device.clean` applies."""
    return models.FloatField(label, null=True, blank=True, help_text=help_text, validators=list(validators))


class AgeingModel(models.Model):
    reference_temperature_k = optional("reference temperature", "Blank: 177 °C (350 °F) for a relief device.", kelvin)
    activation_k = optional("activation energy, Ea/k", "Arrhenius's law. Blank: 400 K for a relief device.")
    temperature_exponent = optional("temperature exponent", "A power law on absolute temperature. Blank: none.")
    reference_pressure_mpa = optional("reference pressure", "Gauge. Needed with a pressure exponent.", positive)
    pressure_exponent = optional("pressure exponent", "Blank: a relief device ages twice as fast above 90% of set.")

    pressure_cycling_amplitude_mpa = optional(
        "reference swing, each way", "Blank: a sixth of a relief device's set pressure.", positive
    )
    pressure_cycling_frequency_per_y = optional("reference frequency", "Blank: 6.")
    pressure_cycling_factor = optional("times faster at that swing", "Above 1.5. Blank: 2.")
    pressure_cycling_amplitude_exponent = optional("exponent on the swing", "Blank: 3.3.")
    pressure_cycling_frequency_exponent = optional("exponent on the frequency", "Blank: 1.")

    temperature_cycling_amplitude_k = optional("reference swing, each way", "Blank: swings add no fatigue.", positive)
    temperature_cycling_frequency_per_y = optional("reference frequency", "Blank: 6.")
    temperature_cycling_factor = optional("times faster at that swing", "Above 1.5. Blank: 2.")
    temperature_cycling_amplitude_exponent = optional("exponent on the swing", "Blank: 1.9, as for solder.")
    temperature_cycling_frequency_exponent = optional("exponent on the frequency", "Blank: 2/3, as for solder.")

    shutdown_below_mpa = optional("shut down below this pressure", "Blank: found from the record.")
    shutdown_below_k = optional("shut down below this temperature", "Used only with no pressure history.", kelvin)

    class Meta:
        abstract = True


class PlannedRegime(models.Model):
    planned_pressure_mpa = optional("average pressure", "Gauge.")
    planned_pressure_amplitude_mpa = optional("pressure swing, each way", "Zero for steady.")
    planned_pressure_frequency_per_y = optional("pressure swings")
    planned_temperature_k = optional("average temperature", "", kelvin)
    planned_temperature_amplitude_k = optional("temperature swing, each way", "Zero for steady.")
    planned_temperature_frequency_per_y = optional("temperature swings")

    class Meta:
        abstract = True
