"""Units as people write them, and what each is in the stored unit. A layout may declare a `Dimension` of its own."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache

HOURS_A_YEAR = 365.25 * 24
PSI_MPA = 0.006894757293168361
ATMOSPHERE_MPA = 0.101325


@dataclass(frozen=True)
class Unit:
    """`stored = value * factor + offset`. `spellings` are separated by commas."""

    symbol: str
    stored: str
    factor: float = 1.0
    spellings: str = ""
    offset: float = 0.0


@dataclass(frozen=True)
class Dimension:
    """The units that a column may be in. `PRESSURE | TEMPERATURE` accepts either."""

    units: tuple[Unit, ...]

    def __or__(self, other: "Dimension") -> "Dimension":
        return Dimension(self.units + other.units)

    @cached_property
    def _by_spelling(self) -> dict[str, Unit]:
        return {
            _key(spelling): unit
            for unit in reversed(self.units)
            for spelling in (unit.symbol, *unit.spellings.split(","))
            if spelling
        }

    def find(self, text: str) -> Unit | None:
        return self._by_spelling.get(_key(text)) if 0 < len(text) < 40 else None

    @property
    def choices(self) -> tuple[tuple[str, str], ...]:
        return tuple((unit.symbol, unit.symbol) for unit in self.units)


@lru_cache(maxsize=20_000)
def _key(text: str) -> str:
    """One key for `mm/y`, `mm_y`, `MM per y` and `(mm/y)`."""
    text = text.replace("º", "°").replace("″", '"').replace("”", '"').replace("''", '"')
    text = unicodedata.normalize("NFKD", text).casefold()
    text = re.sub(r"(?<![a-z])per(?![a-z])", "/", text.strip(" ([{.)]}_"))
    return re.sub(r"[\s_/]+", "/", re.sub("[.\u0300-\u036f]", "", text))


def _each_year(*lengths: str) -> str:
    return ",".join(f"{length}/{year}" for length in lengths for year in ("y", "yr", "year", "a", "an", "año", "jahr"))


LENGTH = Dimension(
    (
        Unit("mm", "mm", 1, "millimetre,millimetres,millimeter,millimeters,milímetros,мм"),
        Unit("in", "mm", 25.4, 'inch,inches,ins,",pulg,pulgadas,zoll,pouces,pol'),
        Unit("mils", "mm", 0.0254, "mil,thou"),
        Unit("cm", "mm", 10, "centimetres,centimeters"),
        Unit("µm", "mm", 0.001, "um,micron,microns"),
    )
)
DISTANCE = Dimension(
    (
        Unit("m", "m", 1, "metre,metres,meter,meters,metros"),
        Unit("ft", "m", 0.3048, "foot,feet,'"),
        Unit("km", "m", 1000, "kilometres,kilometers"),
        Unit("mi", "m", 1609.344, "mile,miles"),
    )
)
THINNING_RATE = Dimension(
    (
        Unit("mm/y", "mm/y", 1, "mmpy,mmy," + _each_year("mm")),
        Unit("mpy", "mm/y", 0.0254, _each_year("mil", "mils")),
        Unit("in/y", "mm/y", 25.4, "ipy," + _each_year("in", "inch", "inches")),
        Unit("µm/y", "mm/y", 0.001, _each_year("µm", "um")),
    )
)
PERCENT = Dimension((Unit("%", "%", 1, "pct,percent,%wt,% wt,%t,% t,% of wall,% of wt,% wall,%nwt"),))
ANGLE = Dimension((Unit("deg", "deg", 1, "°,degree,degrees"),))
PRESSURE = Dimension(
    (
        Unit("MPa", "MPa", 1, "mpag,n/mm2"),
        Unit("bar", "MPa", 0.1, "barg,bar g,bar(g)"),
        Unit("psi", "MPa", PSI_MPA, "psig"),
        Unit("kPa", "MPa", 0.001, "kpag"),
        Unit("Pa", "MPa", 1e-6),
        Unit("ksi", "MPa", 1000 * PSI_MPA),
        Unit("kgf/cm²", "MPa", 0.0980665, "kg/cm2,kg/cm2g"),
        Unit("kgf/mm²", "MPa", 9.80665, "kg/mm2"),
        Unit("bara", "MPa", 0.1, "bar a,bar(a)", -ATMOSPHERE_MPA),
        Unit("psia", "MPa", PSI_MPA, "", -ATMOSPHERE_MPA),
    )
)
TEMPERATURE = Dimension(
    (
        Unit("°C", "°C", 1, "c,degc,deg c,° c,celsius"),
        Unit("°F", "°C", 5 / 9, "f,degf,deg f,° f,fahrenheit", -160 / 9),
        Unit("K", "°C", 1, "kelvin", -273.15),
    )
)


def _durations(stored: str, hours: float) -> Dimension:
    return Dimension(
        (
            Unit("h", stored, 1 / hours, "hr,hrs,hour,hours"),
            Unit("days", stored, 24 / hours, "d,day"),
            Unit("months", stored, HOURS_A_YEAR / 12 / hours, "month,mo"),
            Unit("y", stored, HOURS_A_YEAR / hours, "yr,yrs,year,years"),
            Unit("min", stored, 1 / 60 / hours, "minutes"),
        )
    )


HOURS = _durations("h", 1)
YEARS = _durations("y", HOURS_A_YEAR)
PER_HOUR = Dimension(
    (
        Unit("1/h", "1/h", 1, "/h,/hr,/hour,1/hr,h-1,failures/h,failures/hr,failures/hour"),
        Unit("1/y", "1/h", 1 / HOURS_A_YEAR, "/y,/yr,/year,1/yr,1/year,failures/y,failures/yr,failures/year"),
        Unit("per million h", "1/h", 1e-6, "fpmh,/million hours,/10^6 h,/10^6 hours,/1e6 h"),
        Unit("FIT", "1/h", 1e-9),
    )
)

KNOWN = LENGTH | DISTANCE | THINNING_RATE | PERCENT | ANGLE | PRESSURE | TEMPERATURE | HOURS | PER_HOUR
