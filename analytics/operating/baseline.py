"""The steady baseline, and the parameters that a history is applied to."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.contract import years_between
from analytics.operating import api581
from analytics.operating.api581 import Failure
from analytics.operating.inputs import Device, OperatingLifeInput, PressureCycling, Variable
from analytics.operating.results import Baseline, Factor, Update
from analytics.operating.weibull import CyclingLaw, Life, arrhenius, power_law

# The paper's valve is set at 6 MPa, and ages twice as fast under a swing of 1 MPa.
PAPER_REFERENCE_K, PAPER_ACTIVATION_K, PAPER_AMPLITUDE_OF_SET = 450.0, 400.0, 1 / 6
SUPPLIED_BY: dict[str, Variable] = {
    "temperature": "temperature",
    "near_set_pressure": "pressure",
    "frequent_lifts": "pressure",
    "cyclic_service": "pressure",
}


@dataclass(frozen=True)
class Laws:
    """How each variable speeds up ageing, with the defaults filled in."""

    data: OperatingLifeInput

    @property
    def tabled(self) -> Device | None:
        """The device, if its scale comes from the table."""
        return None if self.data.model.scale_y else self.data.device

    @property
    def reference_k(self) -> float:
        return self.data.model.reference_temperature_k or PAPER_REFERENCE_K

    @property
    def activation_k(self) -> float:
        given = self.data.model.activation_k
        return given if given is not None else PAPER_ACTIVATION_K if self.tabled else 0.0

    def follows_level(self, variable: Variable) -> bool:
        if variable == "pressure":
            return bool(self.data.model.pressure_exponent or self.tabled)
        return bool(self.activation_k or self.data.model.temperature_exponent)

    def level(self, variable: Variable, values: Any, trend: Any) -> Any:
        """The factor on the ageing rate for a variable's value; `trend` is that value less its swings."""
        model = self.data.model
        if variable == "temperature":
            factor = arrhenius(values, self.reference_k, self.activation_k)
            factor = factor * power_law(values, self.reference_k, model.temperature_exponent or 0)
            # The paper fitted its law to the table, which gives no more credit below 200 °F.
            return np.maximum(factor, api581.temperature_factor(self.reference_k)) if self.tabled else factor
        if model.pressure_exponent and model.reference_pressure_mpa:
            return power_law(values, model.reference_pressure_mpa, model.pressure_exponent)
        near = api581.NEAR_SET_RATIO * self.tabled.set_pressure_mpa if self.tabled else np.inf
        return np.where(trend > near * (1 + 1e-6), 1 / api581.NEAR_SET_FACTOR, 1.0)

    def cycling(self, variable: Variable) -> CyclingLaw | None:
        model, device = self.data.model, self.data.device
        if variable == "temperature":
            if not (given := model.temperature_cycling):
                return None
            return CyclingLaw(amplitude=given.amplitude_k, **given.model_dump(exclude={"amplitude_k"}))
        swing = model.pressure_cycling or PressureCycling()
        amplitude = swing.amplitude_mpa or (PAPER_AMPLITUDE_OF_SET * device.set_pressure_mpa if device else 0)
        return CyclingLaw(amplitude=amplitude, **swing.model_dump(exclude={"amplitude_mpa"})) if amplitude else None

    def reference_scale_y(self, leak: Baseline, supplied: set[Variable]) -> float:
        """The baseline's scale without the table factors that the history supplies."""
        scale = leak.scale_y
        for factor in leak.factors:
            variable = SUPPLIED_BY.get(factor.name)
            if variable in supplied and self.follows_level(variable):
                scale /= factor.factor
        if self.tabled and "temperature" in supplied and self.follows_level("temperature"):
            scale *= api581.temperature_factor(self.reference_k)
        return scale


def baselines(data: OperatingLifeInput, averages: dict[Variable, float], at_y: float) -> list[Baseline]:
    """Leaks first. `averages` stand in for the operating conditions that the device does not state."""
    model, device = data.model, data.device
    found = []
    if model.scale_y and model.shape:
        found.append(_baseline(data, "leak", model.scale_y, model.shape, [], at_y))
    for failure, shape in api581.SHAPES.items():
        if device and not (failure == "leak" and model.scale_y):
            scale = api581.default_scale_y(device.type, device.service, failure)
            found.append(_baseline(data, failure, scale, shape, _factors(device, failure, averages), at_y))
    return found


def _factors(device: Device, failure: Failure, averages: dict[Variable, float]) -> list[Factor]:
    factors = {
        name: factor
        for name, (factor, failures) in api581.CONDITIONS.items()
        if getattr(device, name) and failure in failures
    }
    if failure == "leak":
        stated = device.operating_pressure_mpa
        pressure = averages.get("pressure", 0) if stated is None else stated
        temperature = device.operating_temperature_k or averages.get("temperature", 0)
        factors["temperature"] = api581.temperature_factor(temperature)
        if pressure > api581.NEAR_SET_RATIO * device.set_pressure_mpa * (1 + 1e-6):
            factors["near_set_pressure"] = api581.NEAR_SET_FACTOR
    return [Factor(name=name, factor=factor) for name, factor in factors.items() if factor != 1]


def _baseline(
    data: OperatingLifeInput, failure: Failure, default_y: float, shape: float, factors: list[Factor], at_y: float
) -> Baseline:
    scale, updates = default_y * float(np.prod([each.factor for each in factors])), []
    for test in sorted(data.bench_tests, key=lambda test: (test.date, not test.passed)):
        earlier = [start for start in data.starts if start < test.date]
        if test.failure == failure and earlier:
            age = years_between(earlier[-1], test.date)
            scale = api581.updated_scale_y(scale, shape, age, test.passed, test.effectiveness)
            updates.append(Update(date=test.date, age_y=age, passed=test.passed, scale_y=scale))
    life = Life.steady(1 / scale, shape)
    return Baseline(
        failure=failure,
        shape=shape,
        default_scale_y=default_y,
        factors=factors,
        updates=updates,
        scale_y=scale,
        failure_probability=life.probability(at_y),
        hazard_limit_at_y=life.reaches(data.hazard_limit_per_y),
    )
