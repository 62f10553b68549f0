"""For a system too entangled for the exact outline: climb from corner to corner while an index improves.

What it finds is a real corner, so its band is never too wide, but a better corner may exist.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from analytics.availability.circuit import Circuit
from analytics.availability.fuzzy import Box
from analytics.availability.lambda_tau import batches, rate_and_repair, state
from analytics.contract import Floats

Index = Callable[[Floats, Floats], Floats]
MOST_MOVES = 200
_NUDGE = 1e-6


def extreme(cut_sets: Circuit, box: Box, index: Index, sign: int) -> Floats:
    """The highest (`sign` 1) or lowest (-1) of `index(rate, repair)` that is found at each cut."""

    def score(states: Any) -> Floats:
        return sign * index(*rate_and_repair(states))

    found = []
    for run in batches(box.rate_low.shape[1], 2 * len(cut_sets.steps) + 16 * cut_sets.size):
        part = box.columns(run)
        corners = np.array([state(rate, repair) for rate in part[:2] for repair in part[2:]])
        found.append(np.max([_climb(cut_sets, corners, start.copy(), score) for start in corners], axis=0))
    return sign * np.concatenate(found)


def _climb(cut_sets: Circuit, corners: Any, here: Any, score: Callable[[Any], Floats]) -> Floats:
    best = np.empty(here.shape[1])
    active = np.arange(len(best))
    for _ in range(MOST_MOVES):
        system, found = cut_sets.slopes(here)
        slopes, columns = np.array(found), np.arange(len(active))
        best[active] = now = score(system)
        # What the score gains for each unit of the system's state.
        by_real = (score(system + _NUDGE * system.real) - now) / system.real
        by_imag = (score(system + 1j * _NUDGE * system.imag) - now) / system.imag
        gains = ((corners - here) * (slopes * (by_real - 1j * by_imag))).real
        wanted = np.take_along_axis(corners, gains.argmax(axis=0)[None], axis=0)[0]
        one = gains.max(axis=0).argmax(axis=0), columns
        # Moving every component at once is quick, but may overshoot; moving the best one never does.
        after_all, after_one = score(cut_sets.value(wanted)), score(system + slopes[one] * (wanted - here)[one])
        here[one] = wanted[one]
        here = np.where(after_all >= after_one, wanted, here)
        going = np.maximum(after_all, after_one) > now + 1e-12 * np.abs(now)
        if not going.any():
            break
        active, here, corners = active[going], here[:, going], corners[:, :, going]
    return best
