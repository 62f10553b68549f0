"""A decision diagram as a list of arithmetic steps, which runs alike on whole numbers, floats and arrays."""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

# Stands for the logarithm of a chance of zero, so that such a cut set is still listed.
_LOG_OF_ZERO = -1e4


@dataclass(frozen=True)
class Circuit:
    """Slots 0 and 1 hold those numbers, then come `size` inputs, and each step fills one more. The last is the answer.

    A step names three slots, and gives `factor * high + low`; where `exclusive`, `low` is weighted by `1 - factor`.
    """

    size: int
    steps: list[tuple[int, int, int]]
    exclusive: bool

    def _slots(self, inputs: Any) -> list[Any]:
        slots = [0, 1, *inputs]
        for factor, high, low in self.steps:
            value = slots[factor] if high == 1 else slots[factor] * slots[high]
            if low:
                value = value + ((1 - slots[factor]) * slots[low] if self.exclusive else slots[low])
            slots.append(value)
        return slots

    def value(self, inputs: Any) -> Any:
        return self._slots(inputs)[-1]

    def slopes(self, inputs: Any) -> tuple[Any, list[Any]]:
        """The answer, and its derivative by each input. It is linear in each, so one input's effect is exact."""
        slots = self._slots(inputs)
        slopes = [0 * slots[-1]] * len(slots)
        slopes[-1] = slopes[-1] + 1
        for factor, high, low in reversed(self.steps):
            slope = slopes.pop()
            slopes[factor] = slopes[factor] + slope * (slots[high] - slots[low] if self.exclusive else slots[high])
            if high > 1:
                slopes[high] = slopes[high] + slope * slots[factor]
            if low > 1:
                slopes[low] = slopes[low] + (slope * (1 - slots[factor]) if self.exclusive else slope)
        return slots[-1], slopes[2:]

    def terms(self, chances: Sequence[float]) -> Iterator[list[int]]:
        """The products that it sums, as lists of inputs, the likeliest first. Only those asked for are made."""
        first = self.size + 2
        best = [-math.inf, 0.0, *(math.log(chance) if chance else _LOG_OF_ZERO for chance in chances)]
        for factor, high, low in self.steps:
            best.append(max(best[factor] + best[high], best[low]))
        # Each entry has what it loses against the best term, the inputs chosen, and the slots still to open.
        queue: list[tuple[float, tuple[int, ...], tuple[int, ...]]] = [(0.0, (), (len(best) - 1,))]
        while queue:
            loss, chosen, waiting = heapq.heappop(queue)
            while waiting:
                slot, waiting = waiting[0], waiting[1:]
                if slot >= first:
                    factor, high, low = self.steps[slot - first]
                    gain = best[factor] + best[high] - best[low]
                    taken, other = ((factor, high), (low,)) if gain >= 0 else ((low,), (factor, high))
                    if low:
                        heapq.heappush(queue, (loss + abs(gain), chosen, other + waiting))
                    waiting = taken + waiting
                elif slot > 1:
                    chosen += (slot - 2,)
            yield sorted(chosen)
