"""The quantities of this app that the shared list lacks."""

from integrity.ui import units
from integrity.ui.units import Quantity, Scale

KELVIN = Quantity(Scale("°C", 1, 1, -273.15), Scale("°F", 1, 1.8, -459.67))
SWING = Quantity(Scale("°C", 1), Scale("°F", 1, 1.8))
FREQUENCY = Quantity(Scale("per year", 1))
# A half cycle counts as a half.
CYCLES = Quantity(Scale("", 1))
HAZARD = Quantity(Scale("per year", 3))
CHANCE = Quantity(Scale("%", 1, 100))
TIMES = Quantity(Scale("×", 2))

LEVELS = {"pressure": units.PRESSURE, "temperature": KELVIN}
AMPLITUDES = {"pressure": units.PRESSURE, "temperature": SWING}


def of_field(name: str) -> Quantity | None:
    """For the fields of a device whose ending `units.of_field` does not know."""
    endings = {"activation_k": Quantity(Scale("K", 0)), "amplitude_k": SWING, "_k": KELVIN, "_per_y": FREQUENCY}
    return next((quantity for ending, quantity in endings.items() if name.endswith(ending)), None)
