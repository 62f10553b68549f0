"""The two variables of a history: their units, their columns in a frame, and the values that they can take."""

from analytics.operating.inputs import RANGES
from integrity.uploads.reading import units
from integrity.uploads.reading.units import ATMOSPHERE_MPA, PSI_MPA, Dimension, Unit

KELVIN_AT_0_C = 273.15
UNREFERENCED = {"bar": 0.1, "psi": PSI_MPA, "kPa": 0.001, "MPa": 1.0, "Pa": 1e-6, "kg/cm2": 0.0980665}
# A unit that ends in neither g nor a leaves it open whether the pressure is gauge or absolute.
PRESSURE = Dimension(
    tuple(
        Unit(name + end, "MPa", size, f"{name} {end},{name}({end}),{name} ({end}),{name} {word}" if end else "", offset)
        for name, size in UNREFERENCED.items()
        for end, word, offset in (("", "", 0.0), ("g", "gauge", 0.0), ("a", "abs", -ATMOSPHERE_MPA))
    )
)
DIMENSIONS = {"pressure": PRESSURE, "temperature": units.TEMPERATURE}
# Each variable's column in the frame, and what turns that into the stored unit.
COLUMNS = {"pressure": ("pressure_mpa", 0.0), "temperature": ("temperature_c", KELVIN_AT_0_C)}
LIMITS: dict[str, tuple[float, ...]] = {
    variable: tuple(limit - COLUMNS[variable][1] for limit in pair) for variable, pair in RANGES.items()
}
