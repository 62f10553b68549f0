"""Which defects lie under a sleeve or wrap, or have been cut out."""

import datetime as dt

import numpy as np

from analytics.contract import Floats, Notice, years_between
from analytics.pipeline.arrays import Flags, Ints
from analytics.pipeline.history import History
from analytics.pipeline.inputs import Repair
from analytics.pipeline.run_notices import counted

# A tally rounds its distances, and a dig's are rounded to a millimetre.
SLACK_M = 0.01


def under(start_m: Floats, end_m: Floats, spans_m: Floats) -> Flags:
    """Whether each defect is wholly covered. Spans that touch count as one."""
    if not len(spans_m):
        return np.zeros(len(start_m), dtype=bool)
    spans = spans_m[np.argsort(spans_m[:, 0])]
    reach = np.maximum.accumulate(spans[:, 1])
    opens = np.flatnonzero(spans[:, 0] > np.concatenate([[-np.inf], reach[:-1]]) + SLACK_M)
    closes = np.concatenate([[-np.inf], reach[np.append(opens[1:], len(spans)) - 1]])
    return end_m <= closes[np.searchsorted(spans[opens, 0], start_m + SLACK_M, side="right")] + SLACK_M


def repaired(history: History, rows: Ints, repairs: list[Repair], today: dt.date | None) -> tuple[Flags, list[Notice]]:
    """For the sightings `rows`."""
    seen, runs = history.seen.take(rows), history.runs
    start = seen.distance_m
    end = start + np.nan_to_num(history.losses.length_mm[rows]) / 1000
    done, touched = np.zeros((2, len(rows)), dtype=bool)
    recorded: dict[float, tuple[list[Floats], list[Ints]]] = {np.inf: ([], [])}
    idle = 0
    for repair in repairs:
        if repair.kind == "recoat" or (repair.date and today and repair.date > today):
            idle += 1
            continue
        # What a later run finds where pipe was cut out is in the new pipe.
        until = years_between(runs[-1].date, repair.date) if repair.kind == "cut_out" and repair.date else np.inf
        spans, chains = recorded.setdefault(until, ([], []))
        index = next((k for k, run in enumerate(runs) if run.id == repair.run), len(runs) - 1)
        if repair.from_m is not None:
            span, pivot = np.array([repair.from_m, repair.to_m]), runs[index].pivot_m
            spans.append(history.to_latest(index, pivot - span[::-1] if repair.run and pivot is not None else span))
        found = runs[index].row_of(repair.features)
        chains.append(history.seen.chain[history.first_row(index) + found[found >= 0]])
    for until, (spans, chains) in recorded.items():
        stretches = np.array(spans).reshape(-1, 2)
        named = np.isin(seen.chain, np.concatenate([np.empty(0, dtype=np.int64), *chains]))
        done |= (under(start, end, stretches) | named) & (seen.year <= until)
        touched |= (under(start, start, stretches) | under(end, end, stretches)) & (seen.year <= until)
    # A sleeve that only an older run reports may since have been taken off.
    for index, run in enumerate(runs):
        sleeves = history.to_latest(index, run.sleeves_m.ravel()).reshape(-1, 2)
        reported = (seen.run == index) | (run.date == runs[-1].date)
        done |= under(start, end, sleeves) & reported
        touched |= (under(start, start, sleeves) | under(end, end, sleeves)) & reported

    warnings = []
    if partly := (touched & ~done).sum():
        message = f"A repair covers only part of {counted(partly)}, which therefore count as unrepaired."
        warnings.append(Notice(code="partly-repaired", message=message))
    if idle:
        message = (
            f"Not counted: {counted(idle, 'repair')}. A recoat restores no strength, nor does a repair yet to come."
        )
        warnings.append(Notice(code="repair-not-counted", message=message))
    return done, warnings
