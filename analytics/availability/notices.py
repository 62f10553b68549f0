"""What the reader must be told."""

from collections.abc import Sequence

from analytics.contract import Notice

MOST_LOAD = 0.1
MOST_NAMED = 5


def listed(names: Sequence[str]) -> str:
    shown = [*names[:MOST_NAMED], *([f"{len(names) - MOST_NAMED:,} more"] if len(names) > MOST_NAMED else [])]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def unused(names: Sequence[str]) -> Notice:
    return Notice(code="unused-component", message=f"Not in the diagram, and so left out: {listed(names)}.")


def irrelevant(names: Sequence[str]) -> Notice:
    message = f"In the diagram, but never deciding whether the system works: {listed(names)}. Check the structure."
    return Notice(code="irrelevant-component", message=message)


def probability_only(names: Sequence[str]) -> Notice:
    message = (
        f"Only a probability is known for {listed(names)}. The exact result stands, but downtime, the six indices "
        "and their bands need a failure rate and a repair time for every component."
    )
    return Notice(code="probability-only", message=message)


def strained(names: Sequence[str]) -> Notice:
    message = (
        f"Failure rate times repair time is above {MOST_LOAD} for {listed(names)}. Lambda-tau assumes that it is "
        "small, so the six indices and their bands are rough. The downtime and the exact result do not rest on that."
    )
    return Notice(code="lambda-tau-strained", message=message)


OUT_OF_RANGE = Notice(
    code="lambda-tau-out-of-range",
    message="The system's failure rate is too near zero, or too large, for lambda-tau. The exact result stands.",
)
TOO_LARGE = Notice(
    code="too-large-for-bands",
    message="The system shares too many components for the six indices to get bands. "
    "Their crisp values, the range of downtime and the exact result stand.",
)
_SOUND = "Those of failure rate, reliability, availability and downtime are exact."
BY_ACCURACY = {
    "searched": Notice(
        code="tight-searched",
        message="Voting or shared components give this system too many corners to rule out. The tight bands of repair "
        "time, MTBF and expected failures are the widest that a search found, and may be a little too narrow; the "
        f"interval bands are sure to hold them. {_SOUND}",
    ),
    "enclosed": Notice(
        code="tight-enclosed",
        message="This system is too entangled to search. The tight bands of repair time, MTBF and expected failures "
        f"hold the true range, but are wider than it. {_SOUND}",
    ),
}
