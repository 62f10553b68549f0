"""Records, modes and curves cut down to what a chart can show."""

from typing import Any

import numpy as np

from analytics.contract import Floats
from analytics.operating.inputs import HOURS_PER_YEAR
from analytics.operating.modes import SAME_MODE_RATIO, Wave
from analytics.operating.results import Curves, CycleBand, Outlook, Record, Span
from analytics.operating.study import Piece, Study
from analytics.operating.weibull import Life

BINS = 500
MOST_SPANS = 40
MOST_MODES = 8
MOST_BANDS = 6
# Of the largest mode's amplitude.
SMALLEST_MODE = 0.04


def _short(values: Floats) -> list[Any]:
    return [float(f"{value:.6g}") if np.isfinite(value) else None for value in values]


def _edges(study: Study) -> Floats:
    ages = study.series.ages_y
    step = max(study.step_y, float(np.median(np.diff(ages[:10_000]))))
    return np.linspace(ages[0], ages[-1], int(np.clip(np.ptp(ages) / step / 1.01, 1, BINS)) + 1)


def _bin_of(edges: Floats, ages_y: Floats) -> Any:
    return np.clip(np.searchsorted(edges, ages_y, "right") - 1, 0, len(edges) - 2)


def cycle_bands(study: Study) -> list[CycleBand]:
    if not (tally := study.tally):
        return []
    # The last band takes all that are smaller still.
    octave = np.minimum(tally.octave, MOST_BANDS - 1)
    terms = tally.terms(study.law) if study.law else np.zeros(len(octave))
    return [
        CycleBand(
            smallest=tally.amplitude[inside].min(),
            largest=tally.amplitude[inside].max(),
            cycles=tally.weight[inside].sum(),
            cycles_per_y=tally.weight[inside].sum() / tally.years,
            share=terms[inside].sum() / terms.sum() if terms.any() else None,
        )
        for inside in (octave == each for each in np.unique(octave))
    ]


def record(study: Study, rainflow_index: float | None = None) -> Record:
    """`rainflow_index` is given where stops have moved it from the study's own."""
    counted = study.rainflow_index if rainflow_index is None else rainflow_index
    ages, values, edges = study.series.ages_y, study.series.values, _edges(study)
    starts = np.searchsorted(ages, edges[:-1])
    counts = np.diff(starts, append=len(ages))
    low, total, high = (
        np.where(counts, each.reduceat(values, starts), np.nan) for each in (np.minimum, np.add, np.maximum)
    )
    kinds: Any = {"gap": study.gaps, "shutdown": study.shutdowns}
    return Record(
        readings=len(ages),
        from_y=ages[0],
        to_y=ages[-1],
        covered_y=study.covered_y,
        step_h=study.step_y * HOURS_PER_YEAR,
        average=study.level,
        noise=study.noise,
        ages_y=((edges[1:] + edges[:-1]) / 2).tolist(),
        low=_short(low),
        mean=_short(total / np.maximum(counts, 1)),
        high=_short(high),
        gap_count=len(study.gaps),
        shutdown_count=len(study.shutdowns),
        spans=[
            Span(kind=kind, from_y=start, to_y=end)
            for kind, spans in kinds.items()
            for start, end in sorted(sorted(spans, key=lambda span: span[0] - span[1])[:MOST_SPANS])
        ],
        cycling_index=study.index if study.law else None,
        rainflow_index=counted if study.law else None,
        cycles=cycle_bands(study),
        running_y=sum(piece.length_y for piece in study.running),
        noise_gate=study.gate,
        steady_gap_count=len(study.steady_gaps),
    )


def modes(study: Study, amplitude_field: str) -> list[dict[str, Any]]:
    """The fields of each mode, largest first. Like frequencies in different stretches are one mode."""
    waves = [(piece, wave) for piece in study.pieces for wave in piece.waves]
    waves.sort(key=lambda pair: -np.sum(pair[1].amplitude ** 2) * pair[0].step_y)
    groups: dict[float, list[tuple[Piece, Wave]]] = {}
    for piece, wave in waves:
        frequency = wave.mean_frequency / piece.step_y
        near = (each for each in groups if 1 / SAME_MODE_RATIO < each / frequency < SAME_MODE_RATIO)
        groups.setdefault(next(near, frequency), []).append((piece, wave))
    found = [_mode(study, group, amplitude_field) for group in groups.values()]
    found.sort(key=lambda mode: -mode[amplitude_field])
    return [
        mode
        for mode in found[:MOST_MODES]
        if mode[amplitude_field] > SMALLEST_MODE * found[0][amplitude_field] or (mode["share"] or 0) > 0.01
    ]


def _mode(study: Study, group: list[tuple[Piece, Wave]], amplitude_field: str) -> dict[str, Any]:
    edges, running_y = _edges(study), sum(piece.length_y for piece in study.running)
    bins = _bin_of(edges, np.concatenate([piece.ages_y for piece, _ in group]))
    years = np.concatenate([np.full(len(piece.ages_y), piece.length_y / len(piece.ages_y)) for piece, _ in group])
    amplitude = np.concatenate([wave.amplitude for _, wave in group])
    frequency = np.concatenate([wave.frequency / piece.step_y for piece, wave in group])
    energy = years * amplitude**2
    time_in, energy_in, turns_in = (
        np.bincount(bins, each, len(edges) - 1) for each in (years, energy, energy * frequency)
    )
    index = np.sum(years * study.law.index(amplitude, frequency)) / running_y if study.law else 0
    with np.errstate(invalid="ignore"):
        return {
            amplitude_field: np.sqrt(energy.sum() / running_y),
            "frequency_per_y": turns_in.sum() / energy.sum(),
            "share": min(index / study.index, 1) if study.law and study.index else None,
            "amplitudes": _short(np.sqrt(energy_in / time_in)),
            "frequencies_per_y": _short(turns_in / energy_in),
        }


def curves(life: Life, baseline: Life, fail_to_open: Life | None, until_y: float, marks: list[float]) -> Curves:
    """`marks` are ages that must be among the points."""
    ages = np.unique(
        np.concatenate([np.linspace(0, until_y, BINS)[1:], [mark for mark in marks if 0 < mark < until_y]])
    )
    hazard, days = life.hazard(ages), life.ages_y[(life.ages_y > 0) & (life.ages_y <= until_y)]
    np.maximum.at(hazard, np.searchsorted(ages, days), life.hazard(days))
    return Curves(
        ages_y=ages.tolist(),
        failure_probability=_short(life.probability(ages)),
        hazard_per_y=_short(hazard),
        baseline_probability=_short(baseline.probability(ages)),
        baseline_hazard_per_y=_short(baseline.hazard(ages)),
        fail_to_open_probability=_short(fail_to_open.probability(ages)) if fail_to_open else None,
        fail_to_open_hazard_per_y=_short(fail_to_open.hazard(ages)) if fail_to_open else None,
    )


def outlook(lives: list[Life], now_y: float, reach_y: float, failed_y: float | None = None) -> Outlook:
    """Each of `lives` is one way to fail, taken as independent of the others. From `failed_y` on, it has failed."""
    ages = np.unique(np.concatenate([np.linspace(0, now_y, 13), np.linspace(now_y, max(now_y + 20, reach_y), 81)]))
    if failed_y is not None:
        ages = np.union1d(ages, [failed_y])
    sound = np.prod([1 - life.probability(ages) for life in lives], axis=0)
    if failed_y is not None:
        sound[ages >= failed_y] = 0
    return Outlook(ages_y=ages.tolist(), probability=_short(1 - sound))
