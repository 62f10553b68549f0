"""A block diagram, checked and turned into the gates of its fault tree."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

from analytics.contract import InputError, Problem

MOST_COMPONENTS = 2000
MOST_BLOCKS = 20_000
MOST_DEPTH = 80
MEMBER_KEYS = {"series": "series", "parallel": "parallel", "at_least": "of"}
SHAPES = 'must be a name, {"series": [...]}, {"parallel": [...]} or {"at_least": k, "of": [...]}'

# A name, or a group as `SHAPES` describes it, with an optional "name".
Block = Any


class Gate(NamedTuple):
    """It fails when `failures` of its inputs have failed."""

    failures: int
    inputs: tuple[int, ...]

    @property
    def is_or(self) -> bool:
        return self.failures == 1

    @property
    def is_and(self) -> bool:
        return self.failures == len(self.inputs)


@dataclass(frozen=True)
class Tree:
    """Components are numbered from 0, in the order of `names`. Gates follow, each after its inputs."""

    names: list[str]
    gates: dict[int, Gate]
    top: int

    def uses(self) -> Counter[int]:
        return Counter(node for gate in self.gates.values() for node in gate.inputs)

    @property
    def is_series_parallel(self) -> bool:
        plain = all(gate.is_or or gate.is_and for gate in self.gates.values())
        return plain and max(self.uses().values(), default=1) == 1


def kind_of(group: Mapping[str, Any]) -> str:
    return next(kind for kind in MEMBER_KEYS if kind in group)


def members(block: Block) -> list[Block]:
    return [] if isinstance(block, str) else block[MEMBER_KEYS[kind_of(block)]]


def failures_to_fail(group: Mapping[str, Any]) -> int:
    size = len(members(group))
    return size + 1 - group.get("at_least", size if "series" in group else 1)


def names_in(block: Block) -> Iterator[str]:
    if isinstance(block, str):
        yield block
    for member in members(block):
        yield from names_in(member)


def build_tree(system: Block, groups: Mapping[str, Block], components: Collection[str], draft: bool = False) -> Tree:
    """The fault tree of `system`, with only the components that it uses. An `InputError` names a faulty block.

    A `draft` may have groups that still lack members.
    """
    builder = _Builder(groups, {name: number for number, name in enumerate(components)}, draft)
    for name in groups:
        if name in components:
            _refuse(f"groups.{name}", "is also the name of a component")
    top, _ = builder.visit(system, "system", 0)
    gates = dict(builder.gates)
    for name in groups:
        builder.visit(name, "groups", 0)
    used = {top, *(node for gate in gates.values() for node in gate.inputs)}
    names = [name for name, number in builder.numbers.items() if number in used]
    renumbered = {old: new for new, old in enumerate([*(builder.numbers[name] for name in names), *gates])}
    gates = {
        renumbered[node]: Gate(gate.failures, tuple(renumbered[each] for each in gate.inputs))
        for node, gate in gates.items()
    }
    return Tree(names, gates, renumbered[top])


def _refuse(path: str, message: str) -> NoReturn:
    raise InputError([Problem(path, message)])


@dataclass
class _Builder:
    groups: Mapping[str, Block]
    numbers: dict[str, int]
    draft: bool
    gates: dict[int, Gate] = field(default_factory=dict)
    shared: dict[str, tuple[int, int]] = field(default_factory=dict)
    entered: list[str] = field(default_factory=list)
    blocks: int = 0

    def visit(self, block: Block, path: str, depth: int) -> tuple[int, int]:
        """The block's node, and how many levels of groups it holds."""
        self.blocks += 1
        if self.blocks > MOST_BLOCKS:
            _refuse("system", f"has more than {MOST_BLOCKS:,} blocks, which is the limit")
        self._check_depth(depth)
        if isinstance(block, str):
            return (self.numbers[block], 0) if block in self.numbers else self._shared(block, path, depth)
        key = self._check_group(block, path)
        found = [self.visit(member, f"{path}.{key}.{index}", depth + 1) for index, member in enumerate(block[key])]
        height = 1 + max((height for _, height in found), default=0)
        if len(found) == 1:
            return found[0][0], height
        node = len(self.numbers) + len(self.gates)
        self.gates[node] = Gate(failures_to_fail(block), tuple(node for node, _ in found))
        return node, height

    def _check_depth(self, depth: int) -> None:
        if depth > MOST_DEPTH:
            _refuse("system", f"is nested more than {MOST_DEPTH} levels deep, which is the limit")

    def _shared(self, name: str, path: str, depth: int) -> tuple[int, int]:
        if name not in self.groups:
            _refuse(path, f"names an unknown component, “{name[:200]}”")
        if name in self.entered:
            _refuse(f"groups.{name}", f"is in a cycle: {' → '.join([*self.entered[self.entered.index(name) :], name])}")
        if name not in self.shared:
            if not isinstance(self.groups[name], dict):
                _refuse(f"groups.{name}", "must be a group")
            self.entered.append(name)
            self.shared[name] = self.visit(self.groups[name], f"groups.{name}", depth)
            self.entered.pop()
        self._check_depth(depth + self.shared[name][1])
        return self.shared[name]

    def _check_group(self, block: Block, path: str) -> str:
        if not isinstance(block, dict):
            _refuse(path, SHAPES)
        keys = set(block) - {"name"}
        if other := sorted(keys & {"not", "xor", "nand", "nor", "iff", "imply"}):
            _refuse(f"{path}.{other[0]}", "is a non-coherent gate; use series, parallel or at_least")
        if keys not in ({"series"}, {"parallel"}, {"at_least", "of"}):
            _refuse(path, f"{SHAPES}, but has: {', '.join(sorted(map(str, keys)))[:100] or 'nothing'}")
        name, key = block.get("name", ""), MEMBER_KEYS[kind_of(block)]
        if not isinstance(name, str) or len(name) > 200 or not name.isprintable():
            _refuse(f"{path}.name", "must be one line of at most 200 characters")
        if not isinstance(block[key], list):
            _refuse(f"{path}.{key}", "must be a list of blocks")
        called, size, needed = f" (“{name}”)" if name else "", len(block[key]), block.get("at_least", 1)
        if type(needed) is not int or needed < 1:
            _refuse(f"{path}.at_least", f"must be a whole number of at least 1{called}")
        if not size and not self.draft:
            _refuse(f"{path}.{key}", f"is an empty group{called}")
        if needed > size and not self.draft:
            _refuse(f"{path}.at_least", f"needs {needed} working, but the group{called} has only {size}")
        return key
