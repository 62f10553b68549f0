"""A fault tree split into modules that share no component (Dutuit and Rauzy 1996), each with its own diagram."""

import itertools
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Literal, NamedTuple

from analytics.availability.bdd import Diagrams
from analytics.availability.circuit import Circuit
from analytics.availability.structure import MOST_COMPONENTS, Gate, Tree


class Module(NamedTuple):
    """`inputs` are components and earlier modules. Variable `i` of the diagram at `root` is `inputs[i]`."""

    logic: Literal["or", "and", "other"]
    inputs: list[int]
    root: int


class Modules:
    """Components keep their numbers in the tree, and the modules in `parts` are numbered on from there."""

    def __init__(self, tree: Tree) -> None:
        self.size = len(tree.names)
        self.parts: list[Module] = []
        self._tree, self._uses, self._diagrams = tree, tree.uses(), Diagrams()
        with _deep_recursion():
            self._independent = _independent(tree)
            self._module(tree.top)

    @cached_property
    def failure(self) -> Circuit:
        """The chance that the system is down, from that of each component."""
        return self._circuit(self.size, [(part.inputs, part.root) for part in self.parts], exclusive=True)

    @cached_property
    def cut_sets(self) -> Circuit:
        """The sum over minimal cut sets of the product of their components' values."""
        with _deep_recursion():
            return self._circuit(self.size, [(part.inputs, self._diagrams.minimal(part.root)) for part in self.parts])

    def cut_sets_of(self, part: Module) -> Circuit:
        """The same for one module, from the values of its inputs."""
        size = len(part.inputs)
        with _deep_recursion():
            return self._circuit(size, [(list(range(size)), self._diagrams.minimal(part.root))])

    def _circuit(self, size: int, parts: list[tuple[list[int], int]], exclusive: bool = False) -> Circuit:
        steps: list[tuple[int, int, int]] = []
        slots = list(range(2, size + 2))
        for inputs, root in parts:
            local = {0: 0, 1: 1}
            for number in self._diagrams.below(root):
                variable, high, low = self._diagrams.nodes[number]
                local[number] = size + 2 + len(steps)
                steps.append((slots[inputs[variable]], local[high], local[low]))
            slots.append(local[root])
        return Circuit(size, steps, exclusive)

    def _add(self, logic: Literal["or", "and", "other"], inputs: list[int], root: int) -> int:
        self.parts.append(Module(logic, inputs, root))
        return self.size + len(self.parts) - 1

    def _joined(self, gate: Gate, inputs: list[int]) -> int:
        if len(inputs) == 1:
            return inputs[0]
        root = int(not gate.is_or)
        for variable in reversed(range(len(inputs))):
            root = self._diagrams.node(variable, *((1, root) if gate.is_or else (root, 0)))
        return self._add("or" if gate.is_or else "and", inputs, root)

    def _split(self, gate: Gate) -> tuple[list[int], Gate]:
        """The modules that only this OR or AND uses, and the gate without them."""
        if not (gate.is_or or gate.is_and):
            return [], gate
        own = {node: None for node in gate.inputs if node in self._independent and self._uses[node] == 1}
        rest = tuple(node for node in gate.inputs if node not in own)
        return [self._module(node) for node in own], Gate(1 if gate.is_or else len(rest), rest)

    def _module(self, node: int) -> int:
        if node < self.size:
            return node
        gate = self._tree.gates[node]
        own, rest = self._split(gate)
        return self._joined(gate, own + ([self._entangled(rest)] if rest.inputs else []))

    def _entangled(self, top: Gate) -> int:
        """A module whose branches vote, or share something. Variables are ordered as they are met, depth first."""
        inputs: list[int] = []
        built: dict[int, int] = {}

        def variable(module: int) -> int:
            inputs.append(module)
            return self._diagrams.node(len(inputs) - 1, 1, 0)

        def diagram(node: int) -> int:
            if node not in built:
                built[node] = variable(self._module(node)) if node in self._independent else of(self._tree.gates[node])
            return built[node]

        def of(gate: Gate) -> int:
            own, rest = self._split(gate)
            branches = [variable(self._joined(gate, own))] if own else []
            branches += [diagram(node) for node in rest.inputs]
            return self._diagrams.at_least(len(branches) if gate.is_and else gate.failures, branches)

        return self._add("other", inputs, of(top))


def _independent(tree: Tree) -> set[int]:
    """The components, and each gate below which nothing is reached but through it."""
    clock = itertools.count()
    entered: dict[int, int] = {}
    left: dict[int, int] = {}
    last: dict[int, int] = {}

    def visit(node: int) -> None:
        if node not in entered:
            entered[node] = next(clock)
            for each in tree.gates[node].inputs if node in tree.gates else ():
                visit(each)
            left[node] = next(clock)
        last[node] = next(clock)

    visit(tree.top)
    found = set(range(len(tree.names)))
    for node, gate in tree.gates.items():
        earliest, latest = min(entered[each] for each in gate.inputs), max(last[each] for each in gate.inputs)
        if entered[node] < earliest and latest < left[node]:
            found.add(node)
        entered[node], last[node] = min(entered[node], earliest), max(last[node], latest)
    return found


@contextmanager
def _deep_recursion() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + 4 * MOST_COMPONENTS)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
