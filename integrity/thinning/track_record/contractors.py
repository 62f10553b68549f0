"""Each contractor's gauge error and offset, from the scores of campaigns.

A campaign's errors bend its item's lines toward it, so its own score understates them, and its neighbours' scores take
part of the blame. The dates say by how much. A least-squares fit over all the items undoes it.
"""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytics.contract import Floats

# Those with fewer campaigns than these share one unknown, and get no figures.
MOST_FITTED = 100
FEWEST_DEGREES_OF_FREEDOM = 10
# So wide that it only keeps what the campaigns cannot tell apart from running away.
PRIOR_OFFSET_MM = 1.0
WIDEST_OFFSET_ERROR_MM = 0.25
# How far one campaign strays from its contractor's offset, at the least.
STRAY_MM = 0.03
# An offset is named when it passes all three. A smaller one is within what calibration leaves.
CLEAR_ERRORS, LEAST_OFFSET_MM, FEWEST_CAMPAIGNS = 3, 0.05, 3
PRIOR_DEGREES_OF_FREEDOM, GAUGE_STEPS = 3, 50


class Visit(NamedTuple):
    """The fields of a `CampaignScore`."""

    equipment_id: int
    start_on: dt.date
    contractor: str
    folded: str
    cmls: int
    gauge_sd_mm: float | None
    degrees_of_freedom: float
    offset_mm: float | None
    offset_error_mm: float | None
    stands_out: bool


@dataclass
class Contractor:
    name: str
    campaigns: int = 0
    cmls: int = 0
    standing_out: int = 0
    gauge_sd_mm: float | None = None
    offset_mm: float | None = None
    offset_error_mm: float | None = None
    # The others' offsets are measured from this one.
    is_reference: bool = False

    @property
    def can_be_judged(self) -> bool:
        return self.offset_mm is not None and self.campaigns >= FEWEST_CAMPAIGNS

    @property
    def reads(self) -> str | None:
        """`thick` or `thin`, where its offset is clear."""
        offset_mm, error_mm = self.offset_mm or 0.0, self.offset_error_mm or 0.0
        if not self.can_be_judged or abs(offset_mm) <= max(CLEAR_ERRORS * error_mm, LEAST_OFFSET_MM):
            return None
        return "thick" if offset_mm > 0 else "thin"


class Rows(NamedTuple):
    """A row for each campaign of the items that have three; the first three have a column for each contractor."""

    own: Floats
    # What each contractor's offset adds to the campaign's residual, and its variance to the campaign's variance.
    offset_mix: Floats
    variance_mix: Floats
    residual_mm: Floats
    weight: Floats
    # The share of an offset that stays in its own residual. Over an item, it adds up to the campaigns less two.
    kept: Floats
    variance_mm2: Floats
    freedom: Floats


def contractors(visits: Iterable[Visit]) -> list[Contractor]:
    """Those with most campaigns first."""
    visits = sorted(visits, key=lambda visit: visit.start_on)
    found = {visit.folded: Contractor(visit.contractor) for visit in visits}
    for visit in visits:
        found[visit.folded].campaigns += 1
        found[visit.folded].cmls += visit.cmls
        found[visit.folded].standing_out += visit.stands_out
    in_order = sorted(found, key=lambda key: (-found[key].campaigns, key))
    columns = {key: min(number, MOST_FITTED) for number, key in enumerate(in_order)}
    ranked = [found[key] for key in in_order]
    if parts := list(_rows(visits, columns)):
        rows = Rows(*map(np.concatenate, zip(*parts, strict=True)))
        _fit_gauges(rows, ranked[:MOST_FITTED])
        _fit_offsets(rows, ranked[:MOST_FITTED])
    return ranked


def _rows(visits: list[Visit], columns: dict[str, int]) -> Iterator[Rows]:
    """Items with equally many campaigns are worked together."""
    by_item: dict[int, list[Visit]] = defaultdict(list)
    by_size: dict[int, list[Visit]] = defaultdict(list)
    for visit in visits:
        if visit.offset_mm is not None:
            by_item[visit.equipment_id].append(visit)
    for item in by_item.values():
        by_size[len(item)] += item
    for size, alike in by_size.items():
        if size < 3:
            continue
        numbers = [
            (v.start_on.toordinal(), v.offset_mm, v.offset_error_mm or 0, v.gauge_sd_mm or 0, v.degrees_of_freedom)
            for v in alike
        ]
        days, offsets_mm, errors_mm, gauges_mm, freedom = np.array(numbers).T.reshape(5, -1, size)
        own = np.eye(max(columns.values()) + 1)[[columns[visit.folded] for visit in alike]]
        by_campaign = own.reshape(len(days), size, -1)
        centred = days - days.mean(axis=1, keepdims=True)
        slope = centred / np.linalg.norm(centred, axis=1, keepdims=True)
        # Turns any errors into their residuals about a line.
        residuals = np.eye(size) - 1 / size - slope[:, :, None] * slope[:, None, :]
        kept = np.maximum(np.einsum("ijj->ij", residuals), 1e-12)
        noise_mm2 = np.mean(errors_mm**2 * kept, axis=1) + STRAY_MM**2
        yield Rows(
            own=own,
            offset_mix=(residuals @ by_campaign).reshape(own.shape),
            variance_mix=(residuals**2 @ by_campaign / kept[:, :, None]).reshape(own.shape),
            residual_mm=np.einsum("ijk,ik->ij", residuals, offsets_mm).ravel(),
            weight=np.repeat(1 / noise_mm2, size),
            kept=kept.ravel(),
            variance_mm2=(gauges_mm**2).ravel(),
            freedom=np.where(gauges_mm > 0, freedom, 0).ravel(),
        )


def _fit_gauges(rows: Rows, fitted: list[Contractor]) -> None:
    """By likelihood, from the pooled variance, which stays where the campaigns cannot share out the blame."""
    if not rows.freedom.any():
        return
    pooled_mm2 = np.average(rows.variance_mm2, weights=rows.freedom)
    variances = np.full(rows.own.shape[1], pooled_mm2)
    for _ in range(GAUGE_STEPS):
        expected = np.maximum(rows.variance_mix @ variances, 1e-30)
        seen = (rows.freedom * rows.variance_mm2 / expected**2) @ rows.variance_mix
        due = (rows.freedom / expected) @ rows.variance_mix
        prior = PRIOR_DEGREES_OF_FREEDOM / variances
        variances *= np.sqrt((seen + prior * pooled_mm2 / variances) / (due + prior))
    for contractor, variance, freedom in zip(fitted, variances, rows.freedom @ rows.own, strict=False):
        if freedom >= FEWEST_DEGREES_OF_FREEDOM:
            contractor.gauge_sd_mm = float(np.sqrt(variance))


def _fit_offsets(rows: Rows, fitted: list[Contractor]) -> None:
    """Only differences can be seen, so they are measured from the median contractor."""
    weighted = rows.offset_mix.T * rows.weight
    information = weighted @ rows.offset_mix
    compared = [number for number in range(len(fitted)) if information[number, number] > 1 / PRIOR_OFFSET_MM**2]
    if not compared:
        return
    covariance = np.linalg.inv(information + np.eye(len(information)) / PRIOR_OFFSET_MM**2)
    offsets_mm = covariance @ weighted @ rows.residual_mm
    # Where campaigns stray by more than their readings explain, every figure is that much less sure.
    misfit = rows.weight @ (rows.residual_mm - rows.offset_mix @ offsets_mm) ** 2
    spare = rows.kept.sum() - np.trace(covariance @ information)
    widening = max(misfit / max(spare, 1), 1)
    campaigns = Counter({number: fitted[number].campaigns for number in compared})
    by_offset = sorted(campaigns.elements(), key=offsets_mm.__getitem__)
    # In a tie the thinner is the reference, since reading thick is the error that hides loss.
    middle = by_offset[(len(by_offset) - 1) // 2]
    variances = np.diag(covariance) + covariance[middle, middle] - 2 * covariance[middle]
    errors_mm = np.sqrt(np.maximum(variances, 0) * widening)
    known = [number for number in compared if errors_mm[number] <= WIDEST_OFFSET_ERROR_MM]
    for number in known if len(known) > 1 else ():
        fitted[number].offset_mm = float(offsets_mm[number] - offsets_mm[middle])
        fitted[number].offset_error_mm = float(errors_mm[number])
        fitted[number].is_reference = number == middle
