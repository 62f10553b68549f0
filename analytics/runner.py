"""Validate an input, compute, and hand back a JSON-ready result."""

import math
from typing import Any

from pydantic_core import from_json, to_json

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
    text = to_json(result.model_dump(), inf_nan_mode="constants")
    # Freed before the copy is made, since a result may hold millions of numbers.
    del result
    plain = from_json(text)
    if b"NaN" not in text and b"Infinity" not in text:
        return plain
    lost: list[str] = []
    plain = _finite(plain, "", lost)
    if lost:
        fields = ", ".join(list(dict.fromkeys(lost))[:5])
        plain["warnings"].append({"code": "not-computable", "message": f"No finite value exists for: {fields}."})
    return plain


def _finite(value: Any, field: str, lost: list[str]) -> Any:
    if isinstance(value, float):
        if math.isfinite(value):
            return value
        lost.append(field)
        return None
    if isinstance(value, dict):
        return {key: _finite(item, key, lost) for key, item in value.items()}
    if isinstance(value, list):
        # Long curves are most of a result, and are checked faster whole.
        if set(map(type, value)) == {float} and math.isfinite(sum(value)):
            return list(value)
        return [_finite(item, field, lost) for item in value]
    return value
