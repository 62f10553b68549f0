"""The workers' timings and limits, from the environment. docs/operations.md lists them."""

import math
import os


def _positive(variable: str, default: float) -> float:
    text = os.environ.get(variable) or default
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise SystemExit(f"{variable} must be a number above zero, not {text!r}.")
    return value


HEARTBEAT_S = _positive("REMANENT_HEARTBEAT_S", 5)
SWEEP_EVERY_S = 2 * HEARTBEAT_S
# After this, a job or a process counts as dead, and a message as lost.
SILENCE_S = 8 * HEARTBEAT_S
SHORT_JOB_S = _positive("REMANENT_SHORT_JOB_S", 10)
JOB_MEMORY_MB = _positive("REMANENT_JOB_MEMORY_MB", 8192)
JOB_TIME_LIMIT_S = _positive("REMANENT_JOB_TIME_LIMIT_S", 900)
