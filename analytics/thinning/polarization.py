"""Corrosion rate from a linear polarization test."""

from typing import Annotated

from analytics.contract import Input, Kind, Progress, Result, number

Slope = Annotated[float, number(gt=0, le=10)]


class PolarizationInput(Input):
    anodic_slope_v: Slope
    """Anodic Tafel slope, in volts per decade."""
    cathodic_slope_v: Slope
    """Size of the cathodic Tafel slope, in volts per decade."""
    resistance_ohm_cm2: Annotated[float, number(ge=1e-6)]
    """Polarization resistance."""
    equivalent_weight: Annotated[float, number(gt=0, le=300)]
    """Grams per mole of electrons: 27.92 for iron."""
    density_g_cm3: Annotated[float, number(ge=0.1, le=25)]
    """7.86 for carbon steel."""


class PolarizationResult(Result):
    current_density_ua_cm2: float
    """Corrosion current density."""
    rate_mm_y: float
    """Uniform loss of wall."""


def stern_geary_current(anodic_slope_v: float, cathodic_slope_v: float, resistance_ohm_cm2: float) -> float:
    """Corrosion current density in µA/cm². Valid for uniform corrosion under activation control."""
    constant_v = anodic_slope_v * cathodic_slope_v / (2.303 * (anodic_slope_v + cathodic_slope_v))
    return 1e6 * constant_v / resistance_ohm_cm2


def faraday_rate(current_density_ua_cm2: float, equivalent_weight: float, density_g_cm3: float) -> float:
    """Loss of wall in mm/y, by Faraday's law."""
    return 3.27e-3 * current_density_ua_cm2 * equivalent_weight / density_g_cm3


def compute(test: PolarizationInput, progress: Progress) -> PolarizationResult:
    progress(0.0, "Computing the rate")
    current = stern_geary_current(test.anodic_slope_v, test.cathodic_slope_v, test.resistance_ohm_cm2)
    rate = faraday_rate(current, test.equivalent_weight, test.density_g_cm3)
    return PolarizationResult(current_density_ua_cm2=current, rate_mm_y=rate)


KIND = Kind(PolarizationInput, PolarizationResult, compute)
