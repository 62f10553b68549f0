"""MAOP of each component and of the equipment: as measured, by the code, and forecast."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytics.contract import Floats
from analytics.thinning.cml import Cml
from analytics.thinning.code_rules import Wall
from analytics.thinning.forecast import Start, thinnest_draws, wall_after, years_since
from analytics.thinning.inputs import Component
from analytics.thinning.mixture import read_table
from analytics.thinning.pressure import Formula, formula_for
from analytics.thinning.required import required_wall
from analytics.thinning.results import ComponentResult, EquipmentResult, MaopForecast, MaopHistory


class Spot(NamedTuple):
    """A CML, or a point of one, whose wall is known."""

    cml: Cml
    last: Wall
    table: Floats
    """Quantile table of the rate to forecast with."""
    code_loss_mm: float
    """The loss expected by the next inspection."""
    start: Start | None = None
    """The fitted wall. Without it, the forecast starts from the last reading."""


def starts(spots: list[Spot], dates: list[dt.date], ut_sd_mm: float) -> tuple[Floats, Floats, Floats]:
    """Each spot's wall where it is best known, the years from then to each date, and that wall's error.

    Pressure and chance support decisions, so they start from the thinner of the fitted wall and the last reading.
    """
    rows = []
    for spot in spots:
        start = spot.start or Start(spot.last.thickness_mm, 0.0, ut_sd_mm)
        thinner = start._replace(wall_mm=min(start.wall_mm, spot.last.thickness_mm))
        rows.append((thinner.centre_mm(float(read_table(spot.table, 0.5))), start.lag_y, start.sd_mm))
    walls_mm, lags_y, errors_mm = np.array(rows).T
    return walls_mm, years_since([spot.last.date for spot in spots], dates) + lags_y[:, None], errors_mm


@dataclass(frozen=True)
class Horizon:
    dates: list[dt.date]
    paper_rate_mm_y: float
    ut_sd_mm: float


def pressures(
    components: list[Component], spots: list[Spot], horizon: Horizon
) -> tuple[EquipmentResult, dict[str, ComponentResult]]:
    own_spots = defaultdict(list)
    for spot in spots:
        own_spots[spot.cml.component.name].append(spot)
    rng = np.random.default_rng(0)
    results, weakest = {}, None
    for component in components:
        result = results[component.name] = _without_pressures(component, own_spots[component.name])
        if (formula := formula_for(component)) and own_spots[component.name]:
            draws = _add_pressures(result, formula, own_spots[component.name], horizon, rng)
            weakest = draws if weakest is None else np.minimum(weakest, draws)
    return _equipment(results, weakest), results


def _without_pressures(component: Component, spots: list[Spot]) -> ComponentResult:
    thinnest = min(spots, key=lambda spot: spot.last.thickness_mm, default=None)
    return ComponentResult(
        shape=component.shape,
        missing_fields=component.missing_fields(),
        design_pressure_mpa=component.design_pressure_mpa,
        required_thickness_mm=required_wall(component).mm,
        thinnest_mm=thinnest.last.thickness_mm if thinnest else None,
        thinnest_cml=thinnest.cml.key if thinnest else None,
        maop_mpa=None,
        code_maop_mpa=None,
        measured=None,
        forecast=None,
    )


def _add_pressures(
    result: ComponentResult, formula: Formula, spots: list[Spot], horizon: Horizon, rng: np.random.Generator
) -> Floats:
    """Fill in a component's pressures, and return the draws of its MAOP at each date."""
    walls = np.array([spot.last.thickness_mm for spot in spots])
    years = years_since([spot.last.date for spot in spots], horizon.dates)
    centres_mm, from_centres_y, errors_mm = starts(spots, horizon.dates, horizon.ut_sd_mm)
    tables = np.array([spot.table for spot in spots])
    draws = formula.maop_mpa(thinnest_draws(centres_mm, tables, from_centres_y, errors_mm, rng))
    result.maop_mpa = float(formula.maop_mpa(walls.min()))
    result.code_maop_mpa = float(
        formula.maop_mpa(min(spot.last.thickness_mm - 2 * spot.code_loss_mm for spot in spots))
    )
    paper = formula.maop_mpa(wall_after(walls[:, None], horizon.paper_rate_mm_y, years).min(axis=0))
    result.forecast = _band(draws, paper)
    result.measured = _measured(formula, [spot.cml for spot in spots])
    return draws


def _band(draws: Floats, paper_mpa: Floats) -> MaopForecast:
    count = draws.shape[1]
    low, middle, high = np.sort(draws, axis=1)[:, [count // 10, count // 2, count * 9 // 10]].T.tolist()
    return MaopForecast(p10_mpa=low, p50_mpa=middle, p90_mpa=high, paper_mpa=paper_mpa.tolist())


def _lowest_so_far(series: list[list[tuple[dt.date, float]]]) -> tuple[list[dt.date], Floats]:
    """On every date, the lowest among the latest values of the series."""
    dates = sorted({date for one in series for date, _ in one})
    position = {date: index for index, date in enumerate(dates)}
    lowest = np.full(len(dates), np.inf)
    for one in filter(None, series):
        starts = [position[date] for date, _ in one]
        held = np.repeat([value for _, value in one], np.diff([*starts, len(dates)]))
        np.minimum(lowest[starts[0] :], held, out=lowest[starts[0] :])
    return dates, lowest


def _measured(formula: Formula, cmls: list[Cml]) -> MaopHistory:
    dates, walls = _lowest_so_far([list(cml.known_walls) for cml in cmls])
    return MaopHistory(dates=dates, maop_mpa=formula.maop_mpa(walls).tolist())


def _equipment(components: dict[str, ComponentResult], draws: Floats | None) -> EquipmentResult:
    rated = {name: part for name, part in components.items() if part.maop_mpa is not None}
    if draws is None:
        return EquipmentResult.model_validate(dict.fromkeys(EquipmentResult.model_fields))
    governing = min(rated, key=lambda name: rated[name].maop_mpa or 0)
    histories = [part.measured for part in rated.values() if part.measured]
    dates, lowest = _lowest_so_far([list(zip(one.dates, one.maop_mpa, strict=True)) for one in histories])
    return EquipmentResult(
        governing_component=governing,
        design_pressure_mpa=rated[governing].design_pressure_mpa,
        required_thickness_mm=rated[governing].required_thickness_mm,
        maop_mpa=rated[governing].maop_mpa,
        code_maop_mpa=min(part.code_maop_mpa or 0 for part in rated.values()),
        measured=MaopHistory(dates=dates, maop_mpa=lowest.tolist()),
        forecast=_band(draws, np.min([part.forecast.paper_mpa for part in rated.values() if part.forecast], axis=0)),
    )
