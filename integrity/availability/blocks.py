"""Finding and changing the blocks of a stored structure."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from analytics.availability.structure import MEMBER_KEYS, Block, kind_of, members, names_in

# Its first step is 0 for the system, or from 1 a shared group in order of name. The others count members from 0.
Path = tuple[int, ...]
TOP: Path = (0,)


class EditRefused(ValueError):
    pass


def empty_structure() -> Block:
    return {"series": []}


def new_group(kind: str, needed: int | None, name: str, inside: list[Block]) -> Block:
    voting = {"at_least": needed} if kind == "at_least" else {}
    return {**voting, MEMBER_KEYS[kind]: inside, **({"name": name} if name else {})}


def path_text(path: Path) -> str:
    return ".".join(map(str, path))


def number_of(path: Path) -> str:
    """As people count: "2.1" is the first member of the second member."""
    return ".".join(str(step + 1) for step in path[1:])


def rule_of(group: Block) -> str:
    kind = kind_of(group)
    return f"{group['at_least']} of {len(members(group))}" if kind == "at_least" else kind.capitalize()


@dataclass
class Diagram:
    """Changes are made in place, and return the path of the block to select next."""

    structure: Block
    groups: dict[str, Block]

    @property
    def version(self) -> str:
        """Paths are positions, so an edit holds only for the version that it was made on."""
        return hashlib.sha256(json.dumps([self.structure, self.groups], sort_keys=True).encode()).hexdigest()[:16]

    def root_of(self, shared: str) -> Path:
        return (sorted(self.groups).index(shared) + 1,)

    def at(self, path: Path) -> Block:
        block = self.groups[sorted(self.groups)[path[0] - 1]] if path[0] else self.structure
        for step in path[1:]:
            block = members(block)[step]
        return block

    def find(self, text: str) -> Path | None:
        try:
            path = tuple(map(int, text.split(".")))
            self.at(path)
        except (ValueError, IndexError):
            return None
        return path if min(path) >= 0 else None

    def walk(self, path: Path | None = None) -> Iterator[tuple[Path, Block]]:
        roots = [self.structure, *(self.groups[name] for name in sorted(self.groups))]
        waiting = [(path, self.at(path))] if path else [((at,), root) for at, root in enumerate(roots)][::-1]
        while waiting:
            here, block = waiting.pop()
            yield here, block
            waiting += [((*here, at), member) for at, member in enumerate(members(block))][::-1]

    def names_under(self, block: Block) -> set[str]:
        """The components and the shared groups that a block rests on."""
        found: set[str] = set()
        waiting = [block]
        while waiting:
            new = set(names_in(waiting.pop())) - found
            found |= new
            waiting += [self.groups[name] for name in new if name in self.groups]
        return found

    def placed(self) -> set[str]:
        return self.names_under(self.structure)

    def name_of(self, path: Path, block: Block) -> str:
        if isinstance(block, str):
            return block
        return sorted(self.groups)[path[0] - 1] if len(path) == 1 and path[0] else block.get("name", "")

    def title(self, path: Path) -> str:
        """What a block is called in a sentence."""
        if name := self.name_of(path, block := self.at(path)):
            return f"“{name}”"
        kind = kind_of(block).replace("at_least", "voting")
        return "the whole system" if path == TOP else f"{kind} group {number_of(path)}"

    def unfinished(self) -> tuple[Path, str] | None:
        """The first group that lacks members, and a sentence that says so."""
        for path, block in self.walk():
            if isinstance(block, dict) and (size := len(members(block))) < (needed := block.get("at_least", 1)):
                title = self.title(path)
                problem = f"needs {needed} working, but has only {size}" if size else "is empty"
                return path, f"{title[0].upper()}{title[1:]} {problem}."
        return None

    def group_at(self, path: Path) -> Path:
        """The group itself, or the one that a name stands in."""
        return path[:-1] if isinstance(self.at(path), str) else path

    def add(self, path: Path, *blocks: Block) -> Path:
        group = self.group_at(path)
        inside = members(self.at(group))
        inside += blocks
        return (*group, len(inside) - 1) if isinstance(blocks[0], dict) else group

    def change(self, path: Path, kind: str, needed: int | None, name: str) -> Path:
        if isinstance(group := self.at(path), str):
            raise EditRefused("Choose a group first.")
        inside = members(group)
        if kind == "at_least" and needed and 0 < len(inside) < needed:
            raise EditRefused(f"{needed} cannot be working in {self.title(path)}, which has only {len(inside)}.")
        group.clear()
        group.update(new_group(kind, needed, name, inside))
        return path

    def wrap(self, path: Path, kind: str, needed: int | None, name: str) -> Path:
        block = self.at(path)
        if len(path) > 1:
            self._siblings(path)[path[-1]] = new_group(kind, needed, name, [block])
        else:
            outer = new_group(kind, needed, name, [dict(block)])
            block.clear()
            block.update(outer)
        return path

    def unwrap(self, path: Path) -> Path:
        if isinstance(self.at(path), str):
            raise EditRefused("Choose a group first.")
        self._siblings(path)[path[-1] : path[-1] + 1] = members(self.at(path))
        return path[:-1]

    def remove(self, path: Path) -> Path:
        root = self.at(path[:1])
        del self._siblings(path)[path[-1]]
        for name in self.groups.keys() - self.placed():
            del self.groups[name]
        start = next((at for at, block in self.walk() if block is root), None)
        return (*start, *path[1:-1]) if start else TOP

    def shift(self, path: Path, by: int) -> Path:
        siblings = self._siblings(path)
        place = min(max(path[-1] + by, 0), len(siblings) - 1)
        siblings.insert(place, siblings.pop(path[-1]))
        return (*path[:-1], place)

    def move(self, path: Path, into: Path) -> Path:
        if into[: len(path)] == path or isinstance(target := self.at(into), str):
            raise EditRefused("A block can move only into a group that is not part of it.")
        members(target).append(self._siblings(path).pop(path[-1]))
        return next((*at, len(members(target)) - 1) for at, block in self.walk() if block is target)

    def replace(self, old: str, new: str | None) -> bool:
        """Rename a component wherever it stands, or with None take it out. True if it stood anywhere."""
        holders: list[Any] = [members(block) for _, block in self.walk() if old in members(block)]
        for inside in holders:
            inside[:] = [new if each == old else each for each in inside if new or each != old]
        return bool(holders)

    def _siblings(self, path: Path) -> list[Block]:
        if len(path) == 1:
            raise EditRefused("The outermost group cannot be moved or removed.")
        return members(self.at(path[:-1]))
