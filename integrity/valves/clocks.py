"""A historian's timestamps: their time zone, and the hours that a clock change repeats or skips."""

import re
import zoneinfo
from functools import cache

import numpy as np
import pandas as pd
from django.conf import settings

from integrity.uploads.reading import Question, Table, Timestamp
from integrity.uploads.reading.cells import as_text, quoted
from integrity.uploads.reading.layout import Context, Parsed
from integrity.uploads.reading.outcome import Answers
from integrity.valves import store

LOCAL = "no time zone stated"
_ZONED = re.compile(r"(?i)(?:Z|UTC|GMT|:\d\d(?:[.,]\d+)? ?(?:[ap]m)? ?(?:UTC|GMT)?[-+]\d\d:?(?:\d\d)?)$|^1\d{9}[.\d]*$")
_UTC_HEADING = re.compile(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]| ?[-+])")


class HistorianTime(Timestamp):
    """Notes `LOCAL` on its column unless the times state their zone."""

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        texts = [as_text(cell) for cell in cells]
        zoned = np.fromiter((bool(_ZONED.search(text[-60:])) for text in texts), bool, len(texts))
        # Without its Z, an ISO time takes the reader's fast path.
        values, faults = super().parse(np.array([text.removesuffix("Z") for text in texts], object), context)
        bare = ~zoned & ~np.isnat(values)
        if zoned.sum() > bare.sum():
            why = "has no time zone, though the other times do."
            faults |= {int(index): f"{quoted(texts[index])} {why}" for index in np.flatnonzero(bare)}
        elif bare.any() and not _UTC_HEADING.search(context.column.heading):
            why = "has a time zone, though the other times do not."
            faults |= {int(index): f"{quoted(texts[index])} {why}" for index in np.flatnonzero(zoned)}
            context.note(LOCAL)
        return Parsed(values, faults)


@cache
def _zones() -> tuple[tuple[str, str], ...]:
    """Places, and fixed offsets for a historian that ignores summer time. The sign in `Etc/GMT+5` is reversed."""
    places = sorted(name for name in zoneinfo.available_timezones() if re.match(r"(A|Eu|In|Pa)[a-z]+/", name))
    fixed = {f"Etc/GMT{-hours:+d}": f"UTC{hours:+d} all year" for hours in range(-12, 15) if hours}
    first = {name: name for name in ("UTC", settings.TIME_ZONE)}
    return tuple((first | {name: name.replace("_", " ") for name in places} | fixed).items())


def ask_zone(table: Table, answers: Answers, field: str = "time") -> str:
    """The zone that the times are in, or nothing while it is being asked."""
    column = next(column for column in table.columns if column.field == field)
    zone = answers.get("time_zone", "") if LOCAL in column.notes else "UTC"
    if zone in dict(_zones()):
        return zone
    text = f"In which time zone are times such as {quoted(column.samples[0])}? The file does not say."
    table.ask(Question("time_zone", text, _zones(), settings.TIME_ZONE))
    return ""


def to_utc(table: Table, zone: str) -> None:
    """Convert `time`, and reject the rows whose moment cannot be told."""
    if zone != "UTC":
        local = pd.DatetimeIndex(table.frame["time"])
        summer, winter = (
            local.tz_localize(zone, ambiguous=np.full(len(local), first), nonexistent="NaT").tz_convert(None).to_numpy()
            for first in (True, False)
        )
        skipped = np.isnat(summer)
        twice = ~skipped & (summer != winter)
        second, unsure = _second_pass(table.frame, twice)
        table.frame["time"] = np.where(second, np.maximum(summer, winter), np.minimum(summer, winter))
        table.facts.append(f"Times are converted from {dict(_zones())[zone]} to UTC.")
        if settled := int((twice & ~unsure).sum()):
            table.facts.append(f"The clocks went back: {settled:,} rows in a repeated hour are placed by their order.")
        why = np.where(
            skipped[skipped | unsure],
            "The clocks went forward past this time. Check the time zone.",
            "The clocks went back, so this time came twice, and the order of the rows does not say which it is.",
        )
        bad = pd.Series(skipped | unsure, table.frame.index)
        table.reject(bad, "time", pd.Series(why, table.frame.index[bad]))
    table.frame["time"] = table.frame["time"].dt.round("ms")
    late = table.frame["time"] > np.datetime64(store.latest_allowed_ms(), "ms")
    table.reject(late, "time", "This time is in the future. Check the time zone.")


def _second_pass(frame: pd.DataFrame, twice: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which rows are in the second pass of a repeated hour, and which cannot be told: the time must turn back once."""
    second, unsure = np.zeros(len(frame), bool), np.zeros(len(frame), bool)
    times = frame["time"].to_numpy()
    tags = frame["tag"].fillna("").to_numpy() if "tag" in frame else np.zeros(len(frame))
    rows = np.flatnonzero(twice)
    if len(rows) and np.mean(times[1:] < times[:-1]) > np.mean(times[1:] > times[:-1]):
        rows = rows[::-1]
    for _, group in pd.Series(rows).groupby([times[rows].astype("datetime64[M]"), tags[rows]]):
        hour = group.to_numpy()
        turns = np.flatnonzero(times[hour][1:] <= times[hour][:-1])
        if len(turns) == 1:
            second[hour[turns[0] + 1 :]] = True
        else:
            unsure[hour] = True
    return second, unsure
