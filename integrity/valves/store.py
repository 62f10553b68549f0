"""Reading and writing a history's chunks. Times are Unix milliseconds; values are MPa gauge or K."""

import datetime as dt
from typing import Any, NamedTuple

import numpy as np
from django.db import transaction
from django.db.models import Max, Min, Sum
from django.utils import timezone
from numpy.typing import NDArray

from analytics.operating import packing
from analytics.operating.inputs import MOST_READINGS
from analytics.operating.packing import Millis, Values
from integrity.analyses.queueing import refresh
from integrity.valves.models import Chunk, History

EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
EARLIEST_MS, LATEST_MS = -(2**62), 2**62
# A historian's clock may run a little ahead of ours.
CLOCK_SLACK_MS = 3_600_000
# Small appends join the last chunk until it holds this many.
OPEN_CHUNK = 10_000


class Full(ValueError):
    """The history cannot take more readings."""


class Comparison(NamedTuple):
    """For each reading offered: whether its time is new, whether it conflicts, and the value stored for it."""

    new: NDArray[np.bool_]
    conflicting: NDArray[np.bool_]
    stored: Values


def millis(moment: dt.datetime) -> int:
    return (moment - EPOCH) // dt.timedelta(milliseconds=1)


def moment(time_ms: Any) -> dt.datetime | None:
    return None if time_ms is None else EPOCH + dt.timedelta(milliseconds=int(time_ms))


def latest_allowed_ms() -> int:
    return millis(timezone.now()) + CLOCK_SLACK_MS


def differ(one: Any, other: Any) -> NDArray[np.bool_]:
    """Beyond the seven digits that are kept."""
    return ~np.isclose(one, other, rtol=5e-7, atol=1e-12)


def with_extent(histories: Any) -> Any:
    extent = {"count": Sum("chunks__count", default=0), "first_ms": Min("chunks__first_ms")}
    return histories.annotate(**extent, last_ms=Max("chunks__last_ms")).order_by(*History._meta.ordering or ())


def _touching(history: History, start_ms: int, end_ms: int) -> Any:
    return history.chunks.filter(last_ms__gte=start_ms, first_ms__lte=end_ms)


def read(
    history: History, start_ms: int = EARLIEST_MS, end_ms: int = LATEST_MS, limit: int | None = None
) -> tuple[Millis, Values]:
    """The readings from `start_ms` to `end_ms`, both included, in order; with `limit`, only the first so many."""
    chunks = _touching(history, start_ms, end_ms)
    if limit:
        # Chunks may interleave, so stop at the end of those that are sure to hold enough.
        whole = chunks.filter(first_ms__gte=start_ms).order_by("last_ms").values_list("last_ms", "count")
        ends, counts = np.array(whole, np.int64).reshape(-1, 2).T
        if len(enough := ends[np.cumsum(counts) >= limit]):
            chunks = chunks.filter(first_ms__lte=int(enough[0]))
    times, values = packing.unpack(map(bytes, chunks.values_list("packed", flat=True)))
    wanted = np.flatnonzero((times >= start_ms) & (times <= end_ms))
    wanted = wanted[np.argsort(times[wanted], kind="stable")][:limit]
    return times[wanted], values[wanted]


def compare(history: History | None, times_ms: Millis, values: Any) -> Comparison:
    stored = np.full(len(times_ms), np.nan, np.float32)
    if history and len(times_ms):
        known_times, known = read(history, int(times_ms.min()), int(times_ms.max()))
        if len(known):
            at = np.minimum(np.searchsorted(known_times, times_ms), len(known) - 1)
            stored = np.where(known_times[at] == times_ms, known[at], stored)
    new = np.isnan(stored)
    return Comparison(new, ~new & differ(values, stored), stored)


def lock(history: History) -> None:
    """Hold it from comparing to adding, so that two senders cannot both add one time."""
    list(History.objects.filter(pk=history.pk).select_for_update().order_by())


def check_room(history: History | None, count: int) -> None:
    held = history.chunks.aggregate(held=Sum("count", default=0))["held"] if history else 0
    if held + count > MOST_READINGS:
        raise Full(f"A history holds at most {MOST_READINGS:,} readings. Remove old ones, or export at a longer step.")


@transaction.atomic
def add(history: History, times_ms: Millis, values: Any, upload: Any = None) -> None:
    """Store readings whose times are distinct, and new by `compare`."""
    if not len(times_ms):
        return
    check_room(history, len(times_ms))
    last = None if upload else history.chunks.filter(upload=None, count__lt=OPEN_CHUNK).order_by("pk").last()
    if last:
        earlier_times, earlier = packing.unpack([bytes(last.packed)])
        times_ms, values = np.concatenate([earlier_times, times_ms]), np.concatenate([earlier, values])
        last.delete()
    _write(history, times_ms, values, upload and upload.pk)
    changed(history)


@transaction.atomic
def remove(history: History, start_ms: int, end_ms: int) -> int:
    """Delete the readings from `start_ms` to `end_ms`, both included, and return how many there were."""
    lock(history)
    removed = 0
    for chunk in list(_touching(history, start_ms, end_ms)):
        times, values = packing.unpack([bytes(chunk.packed)])
        keep = (times < start_ms) | (times > end_ms)
        removed += int((~keep).sum())
        chunk.delete()
        _write(history, times[keep], values[keep], chunk.upload_id)
    if removed:
        changed(history)
    return removed


def changed(history: History) -> None:
    History.objects.filter(pk=history.pk).update(updated_at=timezone.now())
    refresh(history.subject, "operating-life")


def _write(history: History, times_ms: Millis, values: Any, upload_id: int | None) -> None:
    order = np.argsort(times_ms, kind="stable")
    for start in range(0, len(order), packing.BLOCK_READINGS):
        part = order[start : start + packing.BLOCK_READINGS]
        times = times_ms[part]
        extent = {"first_ms": int(times[0]), "last_ms": int(times[-1]), "count": len(part)}
        Chunk.objects.create(history=history, upload_id=upload_id, packed=packing.pack(times, values[part]), **extent)
