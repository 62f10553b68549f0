"""From raw readings to each CML's history: which metal each belongs to, and what cannot be trusted."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import fmean, median_low

from analytics.thinning.campaigns import CAMPAIGN_GAP
from analytics.thinning.cml import Cml, Row, Visit, is_implausible
from analytics.thinning.inputs import DEFAULT_UT_SD_MM, CmlOverride, Component, ThinningInput
from analytics.thinning.losses import flag_sudden_losses, without_spikes
from analytics.thinning.points import Follower
from analytics.thinning.required import Required, required_wall
from analytics.thinning.results import HistoryEntry, ReadingStatus

__all__ = ["Cml", "Row", "annotate", "follow", "is_implausible", "screen"]

FAR_THICKER = 5
FEWEST_FOR_RENEWAL = 3
Round = list[tuple[Follower, Visit]]


def screen(data: ThinningInput) -> list[Cml]:
    """By the given gauge error, or else 0.25 mm. `study.screen_and_learn` learns it instead."""
    ut_sd_mm = DEFAULT_UT_SD_MM if data.ut_sd_mm is None else data.ut_sd_mm
    cmls = follow(data, ut_sd_mm)
    annotate(cmls, ut_sd_mm)
    return cmls


def follow(data: ThinningInput, ut_sd_mm: float) -> list[Cml]:
    """Each CML with the walls that count."""
    components = {component.name: component for component in data.components}
    required = {component.name: required_wall(component) for component in data.components}
    overrides = {(override.component, override.cml): override for override in data.cmls}
    days: dict[tuple[str, str], dict[dt.date, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for index, reading in enumerate(data.readings):
        days[reading.component, reading.cml][reading.date].append((index, reading))
    cmls = []
    for (part, name), key in _keys(list(dict.fromkeys([*days, *overrides]))).items():
        own = overrides.get((part, name))
        wall = required_wall(components[part], own) if own and own.required_thickness_mm else required[part]
        cml = _unread_cml(key, name, components[part], own, wall)
        cml.visits = [Visit(day, sorted(rows, key=_wall_mm)) for day, rows in sorted(days[part, name].items())]
        cmls.append(cml)
    for neighbours in _by_component(cmls):
        _follow_component(neighbours, ut_sd_mm)
    return cmls


def annotate(cmls: list[Cml], ut_sd_mm: float) -> None:
    """Add what only the reader needs: each history, and the doubts that set nothing aside."""
    for neighbours in _by_component(cmls):
        flag_sudden_losses(neighbours, ut_sd_mm)
        _mark_far_thicker(neighbours)
    for cml in cmls:
        cml.suspects.sort(key=lambda suspect: suspect.date)
        cml.history = list(_history(cml))


def _by_component(cmls: list[Cml]) -> list[list[Cml]]:
    groups = defaultdict(list)
    for cml in cmls:
        groups[cml.component.name].append(cml)
    return list(groups.values())


def _wall_mm(row: Row) -> float:
    return row[1].thickness_mm


def _keys(places: list[tuple[str, str]]) -> dict[tuple[str, str], str]:
    repeats = Counter(name for _, name in places)
    keys, taken = {}, set()
    for part, name in places:
        key = name if repeats[name] == 1 else f"{part}/{name}"
        while key in taken:  # A name may itself hold a slash.
            key += "′"
        taken.add(key)
        keys[part, name] = key
    return keys


def _unread_cml(key: str, name: str, component: Component, own: CmlOverride | None, required: Required) -> Cml:
    """The CML as it now is, linked to each metal that it replaced."""
    upgraded_on: dict[dt.date, bool] = defaultdict(bool)
    for owner in (component, own) if own else (component,):
        for renewal in owner.earlier_renewals:
            upgraded_on[renewal.on] |= renewal.upgraded
        if owner.renewed_on:
            upgraded_on[owner.renewed_on] |= owner.upgraded
    nominal_mm = (own and own.nominal_thickness_mm) or component.nominal_thickness_mm
    cml = Cml(key, name, component, required.mm, nominal_mm, None)
    for day, upgraded in sorted(upgraded_on.items()):
        cml = Cml(key, name, component, required.mm, nominal_mm, day, old=cml, upgraded=upgraded)
    cml.required = required
    cml.retired_on = own.retired_on if own else None
    return cml


def _follow_component(cmls: list[Cml], ut_sd_mm: float) -> None:
    queue: Round = []
    for cml in cmls:
        ended_on = dt.date.max
        for metal in cml.metals():
            began_on = metal.renewed_on or dt.date.min
            own = _in_service([visit for visit in cml.visits if began_on <= visit.date < ended_on], cml.component)
            follower = Follower(metal, ut_sd_mm)
            queue += [(follower, visit) for visit in without_spikes(metal, own, ut_sd_mm)]
            ended_on = began_on
    maybe_renewed = False
    for one_round in _rounds(queue):
        verdict = _looks_renewed(one_round, maybe_renewed, ut_sd_mm)
        for follower, visit in one_round:
            wall_mm = follower.comparable_mm(visit) if maybe_renewed or verdict else None
            grew = wall_mm is not None and wall_mm > follower.cml.walls[-1].thickness_mm
            # Reading one or two of them again does not settle it.
            still_doubted = verdict is None and _was_doubted(follower.cml)
            follower.take(visit, grew and (bool(verdict) or still_doubted))
        maybe_renewed = maybe_renewed if verdict is None else verdict


def _in_service(visits: list[Visit], component: Component) -> list[Visit]:
    """Steel in store does not thin, so its last reading there counts as made on the day it entered service."""
    in_service_on = component.in_service_on
    stored = [visit for visit in visits if in_service_on and visit.date < in_service_on]
    if not stored or not in_service_on:
        return visits
    latest: dict[str | None, Row] = {}
    for visit in stored:
        if stored[-1].date - visit.date < CAMPAIGN_GAP:
            latest |= {row[1].point: row for row in reversed(visit.rows)}
    return [Visit(in_service_on, sorted(latest.values(), key=_wall_mm)), *visits[len(stored) :]]


def _rounds(queue: Round) -> Iterator[Round]:
    """The visits in order of date, cut wherever a campaign ends or a CML is read again."""
    current: dict[Follower, Visit] = {}
    latest = dt.date.min
    for follower, visit in sorted(queue, key=lambda entry: entry[1].date):
        if follower in current or (current and visit.date - latest >= CAMPAIGN_GAP):
            yield list(current.items())
            current = {}
        current[follower] = visit
        latest = visit.date
    yield list(current.items())


def _looks_renewed(one_round: Round, already: bool, ut_sd_mm: float) -> bool | None:
    """Whether every CML has grown, clearly on average, back to its wall when new. None with too few to tell.

    Once that is suspected, the new metal may have thinned, so growth alone keeps up the suspicion.
    """
    gains_mm, like_new = [], True
    for follower, visit in one_round:
        if (wall_mm := follower.comparable_mm(visit)) is None:
            continue
        cml = follower.cml
        gains_mm.append(wall_mm - cml.walls[-1].thickness_mm)
        if len(gains_mm) >= FEWEST_FOR_RENEWAL and gains_mm[-1] <= 0:
            return False
        new_walls_mm = filter(None, [cml.nominal_mm, cml.walls[0].thickness_mm])
        like_new &= any(abs(wall_mm - new_mm) <= 2 * ut_sd_mm + 1e-9 for new_mm in new_walls_mm)
    if len(gains_mm) < FEWEST_FOR_RENEWAL:
        return None
    return min(gains_mm) > 0 and fmean(gains_mm) > 3 * ut_sd_mm and (like_new or already)


def _was_doubted(cml: Cml) -> bool:
    latest = cml.suspects[-1] if cml.suspects and cml.walls else None
    return latest is not None and latest.code == "possible-renewal" and latest.date > cml.walls[-1].date


def _mark_far_thicker(cmls: list[Cml]) -> None:
    """A slip in a CML's first reading has no earlier one to show it up, but its neighbours can."""
    unchecked = [cml for cml in cmls if cml.walls and not cml.nominal_mm]
    usual_mm = median_low(cml.walls[-1].thickness_mm for cml in unchecked) if unchecked else 0
    for cml in unchecked:
        cml.far_thicker = cml.walls[-1].thickness_mm > FAR_THICKER * usual_mm


def _history(cml: Cml) -> Iterator[HistoryEntry]:
    since_renewal = [visit for visit in cml.visits if visit.date >= (cml.renewed_on or dt.date.min)]
    in_service = _in_service(since_renewal, cml.component)
    counted = {index for visit in in_service for index, _ in visit.rows}
    set_aside = {suspect.index for suspect in cml.suspects if suspect.set_aside}
    for visit in cml.visits:
        index, thinnest = visit.rows[0]
        status: ReadingStatus = "set-aside" if index in set_aside else "used"
        if cml.renewed_on and visit.date < cml.renewed_on:
            status = "before-renewal"
        elif index not in counted:
            status = "before-service"
        yield HistoryEntry(
            date=visit.date,
            thickness_mm=thinnest.thickness_mm,
            status=status,
            point=thinnest.point,
            reading_id=thinnest.id,
        )
