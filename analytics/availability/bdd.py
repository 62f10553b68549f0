"""Binary decision diagrams of coherent functions, and their minimal solutions (Bryant 1986; Rauzy 1993)."""

import sys
from collections.abc import Callable, Sequence

from analytics.contract import InputError, Problem

# Counts each node that is worked out, kept or not, so it limits time as well as memory.
MOST_NODES = 400_000
_LAST = sys.maxsize


class Diagrams:
    """A store of nodes. Node 0 is false (or no set), node 1 is true (or the empty set); low variables lie on top.

    Recursion goes as deep as there are variables.
    """

    def __init__(self) -> None:
        self.nodes: list[tuple[int, int, int]] = [(_LAST, 0, 0), (_LAST, 1, 1)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._steps = 0
        self.both = self._operator(absorbing=0)
        self.either = self._operator(absorbing=1)
        self._minimal = {0: 0, 1: 1}
        self._differences: dict[tuple[int, int], int] = {}

    def node(self, variable: int, high: int, low: int, redundant: bool = False) -> int:
        self._steps += 1
        if self._steps > MOST_NODES:
            message = (
                f"needs a decision diagram of more than {MOST_NODES:,} nodes, which is the limit. "
                "Split it into smaller systems, or share fewer components between branches"
            )
            raise InputError([Problem("system", message)])
        if redundant:
            return low
        key = (variable, high, low)
        number = self._numbers.get(key)
        if number is None:
            number = self._numbers[key] = len(self.nodes)
            self.nodes.append(key)
        return number

    def _operator(self, absorbing: int) -> Callable[[int, int], int]:
        nodes, node = self.nodes, self.node
        known: dict[int, int] = {}

        def apply(first: int, second: int) -> int:
            if first > second:
                first, second = second, first
            if first < 2 or first == second:
                return first if first == absorbing else second
            key = first << 32 | second
            found = known.get(key)
            if found is None:
                variable, high, low = nodes[first]
                other, other_high, other_low = nodes[second]
                if variable == other:
                    high, low = apply(high, other_high), apply(low, other_low)
                elif variable < other:
                    high, low = apply(high, second), apply(low, second)
                else:
                    variable, high, low = other, apply(first, other_high), apply(first, other_low)
                found = known[key] = node(variable, high, low, high == low)
            return found

        return apply

    def at_least(self, count: int, inputs: Sequence[int]) -> int:
        """True when `count` of the inputs are."""
        reached = [1] + [0] * count
        # From the bottom up, so that each step adds to the top of what is built.
        for done, each in enumerate(sorted(inputs, key=lambda each: -self.nodes[each][0]), 1):
            for level in range(min(count, done), max(0, count - len(inputs) + done - 1), -1):
                reached[level] = self.either(self.both(each, reached[level - 1]), reached[level])
        return reached[count]

    def minimal(self, function: int) -> int:
        """The function's minimal solutions, as a zero-suppressed diagram."""
        if function not in self._minimal:
            variable, high, low = self.nodes[function]
            without = self.minimal(low)
            # In a coherent function, a set that does not need this variable is itself among `without`.
            self._minimal[function] = self._sets(variable, self._difference(self.minimal(high), without), without)
        return self._minimal[function]

    def _sets(self, variable: int, high: int, low: int) -> int:
        return self.node(variable, high, low, not high)

    def _difference(self, sets: int, others: int) -> int:
        while self.nodes[others][0] < self.nodes[sets][0]:
            others = self.nodes[others][2]
        if sets in (0, others) or not others:
            return 0 if others else sets
        found = self._differences.get((sets, others))
        if found is None:
            variable, high, low = self.nodes[sets]
            other, other_high, other_low = self.nodes[others]
            if variable == other:
                found = self._sets(variable, self._difference(high, other_high), self._difference(low, other_low))
            else:
                found = self._sets(variable, high, self._difference(low, others))
            self._differences[sets, others] = found
        return found

    def below(self, root: int) -> list[int]:
        """The nodes that `root` leads to, itself included, each after its branches."""
        seen, waiting = {0, 1}, [root]
        while waiting:
            if (number := waiting.pop()) not in seen:
                seen.add(number)
                waiting += self.nodes[number][1:]
        return sorted(seen)[2:]
