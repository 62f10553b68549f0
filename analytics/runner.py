"""Validate an input, compute, and hand back a JSON-ready result."""

import datetime as dt
import math
from typing import Any

from analytics.contract import Progress
from analytics.kinds import load


def validate(kind: str, data: object) -> None:
    """Raise the `InputError` (a `ValueError`) that `run` would raise for this input. Computes nothing."""
    load(kind).input_model.parse(data)


def run(kind: str, data: object, progress: Progress | None = None) -> dict[str, Any]:
    """Run one analysis. The result holds no NaN or infinity.

    `progress(fraction, message)` is called between stages. Whatever it raises ends the analysis and propagates.
    """
    analysis = load(kind)
    result = analysis.compute(analysis.input_model.parse(data), progress or (lambda fraction, message: None))
    lost: list[str] = []
    plain = _json_ready(result.model_dump(), "", lost)
    if lost:
        fields = ", ".join(list(dict.fromkeys(lost))[:5])
        plain["warnings"].append({"code": "not-computable", "message": f"No finite value exists for: {fields}."})
    return plain


def _json_ready(value: Any, field: str, lost: list[str]) -> Any:
    if isinstance(value, float):
        if math.isfinite(value):
            return float(value)
        lost.append(field)
        return None
    if isinstance(value, dict):
        return {key: _json_ready(item, key, lost) for key, item in value.items()}
    if isinstance(value, list | tuple):
        # Long curves are most of a result, and are checked faster whole.
        if set(map(type, value)) == {float} and math.isfinite(sum(value)):
            return list(value)
        return [_json_ready(item, field, lost) for item in value]
    return value.isoformat() if isinstance(value, dt.date) else value
