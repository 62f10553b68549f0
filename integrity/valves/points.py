"""Readings as the API takes and gives them."""

import datetime as dt
import math
from typing import Any

import numpy as np
from django.db import transaction
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from analytics.operating.inputs import RANGES
from integrity.ui.rest import Conflict
from integrity.valves import store
from integrity.valves.layouts import COLUMNS, DIMENSIONS, UNREFERENCED
from integrity.valves.models import History

MOST_POINTS = 100_000
MOST_CONFLICTS_SHOWN = 20
UNITS = {"pressure": "MPag", "temperature": "K"}
_EARLIEST_MS = store.millis(dt.datetime(1900, 1, 1, tzinfo=dt.UTC))
_POINT = {
    "type": "object",
    "properties": {"time": {"type": "string", "format": "date-time"}, "value": {"type": ["number", "null"]}},
    "required": ["time", "value"],
}


def _time_ms(text: Any) -> int:
    try:
        moment = dt.datetime.fromisoformat(text)
    except (TypeError, ValueError):
        moment = None
    if moment is None or moment.tzinfo is None:
        raise ValueError("must be an ISO 8601 time with its offset, such as 2024-03-01T12:00:00Z")
    return store.millis(moment)


@extend_schema_field({"type": "array", "items": _POINT, "maxItems": MOST_POINTS})
class PointsField(serializers.Field):
    """Read by hand, as a serializer for each point would be many times slower."""

    def to_internal_value(self, data: Any) -> tuple[Any, Any]:
        if not isinstance(data, list) or len(data) > MOST_POINTS:
            raise serializers.ValidationError(f"This must be a list of at most {MOST_POINTS:,} points.")
        times, values, latest = np.empty(len(data), np.int64), np.empty(len(data)), store.latest_allowed_ms()
        for index, point in enumerate(data):
            if not isinstance(point, dict) or point.keys() != {"time", "value"}:
                raise serializers.ValidationError(f"Point {index} must have a time and a value, and nothing else.")
            try:
                times[index] = _time_ms(point["time"])
            except ValueError as error:
                raise serializers.ValidationError(f"The time of point {index} {error}.") from None
            if not _EARLIEST_MS <= times[index] <= latest:
                raise serializers.ValidationError(f"The time of point {index} is in the future, or before 1900.")
            value = point["value"]
            if value is not None and not (type(value) in (int, float) and abs(value) < 1e30):
                raise serializers.ValidationError(f"The value of point {index} must be a number, or null for none.")
            values[index] = math.nan if value is None else value
        return times, values

    def to_representation(self, value: tuple[Any, Any]) -> list[dict[str, Any]]:
        times = np.datetime_as_string(value[0].astype("datetime64[ms]"), timezone="UTC").tolist()
        return [{"time": time, "value": float(text)} for time, text in zip(times, value[1].astype(str), strict=True)]


class HistoryPointsSerializer(serializers.Serializer):
    unit = serializers.CharField(help_text="Such as barg, bara, psig, kPag, MPag, Paa, °C, °F or K.")
    points = PointsField()
    next_start = serializers.DateTimeField(read_only=True, allow_null=True, help_text="The `start` of the next page.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        variable = self.context["variable"]
        unit = DIMENSIONS[variable].find(attrs["unit"])
        if unit is None:
            raise serializers.ValidationError({"unit": f"This is not a unit of {variable}."})
        if unit.symbol in UNREFERENCED:
            message = f"Say whether it is gauge or absolute: {unit.symbol}g or {unit.symbol}a."
            raise serializers.ValidationError({"unit": message})
        times, values = attrs["points"]
        values = values * unit.factor + unit.offset + COLUMNS[variable][1]
        low, high = RANGES[variable]
        if len(bad := np.flatnonzero((values < low) | (values > high))):
            raise serializers.ValidationError({"points": f"The value of point {bad[0]} is not a possible {variable}."})
        return {"times_ms": times, "values": values}


class HistoryRangeSerializer(serializers.Serializer):
    start = serializers.CharField(help_text="An ISO 8601 time with its offset; included.")
    end = serializers.CharField(help_text="The same; included.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        found = {}
        for name, text in attrs.items():
            try:
                found[f"{name}_ms"] = _time_ms(text)
            except ValueError as error:
                raise serializers.ValidationError({name: f"This {error}."}) from None
        return found


class HistoryAppendedSerializer(serializers.Serializer):
    added = serializers.IntegerField()
    already_stored = serializers.IntegerField(help_text="Or repeated in the request.")
    blank = serializers.IntegerField()


class HistoryRemovedSerializer(serializers.Serializer):
    removed = serializers.IntegerField()


@transaction.atomic
def append(history: History, times_ms: Any, values: Any) -> dict[str, int]:
    """Add what is new. If any time has two values, in the request or against the store, add nothing."""
    given = ~np.isnan(values)
    times_ms, values = times_ms[given], values[given]
    distinct, first, group = np.unique(times_ms, return_index=True, return_inverse=True)
    store.lock(history)
    found = store.compare(history, distinct, values[first])
    others = np.where(found.new, values[first], found.stored)[group]
    if len(clashes := np.flatnonzero(store.differ(values, others))):
        shown = (
            f"{store.moment(times_ms[at]):%Y-%m-%dT%H:%M:%SZ} has {values[at]:.7g} and {others[at]:.7g}"
            for at in clashes[:MOST_CONFLICTS_SHOWN]
        )
        unit = UNITS[history.variable]
        raise Conflict(
            f"Nothing was saved, as some times ({len(clashes):,}) have two values in {unit}: {'; '.join(shown)}."
        )
    try:
        store.add(history, distinct[found.new], values[first][found.new])
    except store.Full as error:
        raise Conflict(str(error)) from error
    added = int(found.new.sum())
    return {"added": added, "already_stored": len(values) - added, "blank": int((~given).sum())}
