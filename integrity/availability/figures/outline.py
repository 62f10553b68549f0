"""The part of a structure that is shown. Past a budget, groups are folded, and a link opens each."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

from analytics.availability.structure import Block, failures_to_fail, kind_of, members
from integrity.availability.blocks import Diagram, Path, number_of, path_text, rule_of

MOST_UNFOLDED = 48
# A larger group is shown this many members at a time.
MOST_MEMBERS = 120


@dataclass
class Node:
    path: str
    # component, shared, folded, more, or the kind of an open group.
    kind: str
    name: str
    rule: str = ""
    # How many of how many members must fail for it to fail.
    failures: int = 0
    size: int = 0
    # The share of downtime; for what is folded, the largest inside.
    share: float | None = None
    # Where a shared group is drawn.
    opens: str = ""
    selected: bool = False
    children: list["Node"] = field(default_factory=list)

    @property
    def place(self) -> str:
        """What a group without a name is called."""
        return "The whole system" if self.path == "0" else f"Group {number_of(tuple(map(int, self.path.split('.'))))}"

    def rows(self) -> list[tuple["Node", range]]:
        """Each node in order, with a step for each list that ends after it. A template cannot recurse so deep."""
        found = [(self, range(0)), *(row for child in self.children for row in child.rows())]
        if self.children:
            found[-1] = found[-1][0], range(len(found[-1][1]) + 1)
        return found

    @property
    def is_open(self) -> bool:
        return self.kind in ("series", "parallel", "at_least")


def outline(diagram: Diagram, selected: Path, shares: Mapping[str, float] | None = None) -> Node:
    """Groups open breadth first. Those on the way to `selected` always do."""

    def node_of(path: Path, block: Block) -> Node:
        node = Node(path_text(path), "component", diagram.name_of(path, block), selected=path == selected)
        if shares:
            node.share = max((shares.get(name, 0) for name in diagram.names_under(block)), default=0)
        if isinstance(block, dict):
            node.kind, node.rule = "folded", rule_of(block)
            node.failures, node.size = failures_to_fail(block), len(members(block))
        elif block in diagram.groups:
            node.kind, node.opens = "shared", path_text(diagram.root_of(block))
        return node

    start = selected[:1]
    root, room = node_of(start, diagram.at(start)), MOST_UNFOLDED
    waiting = deque([(start, diagram.at(start), root)])
    while waiting:
        path, block, node = waiting.popleft()
        on_the_way = selected[: len(path)] == path
        if node.kind != "folded" or (node.size > max(room, 0) and not on_the_way):
            continue
        node.kind, room = kind_of(block), room - node.size
        first = selected[len(path)] // MOST_MEMBERS * MOST_MEMBERS if on_the_way and selected != path else 0
        last = first + MOST_MEMBERS
        if first:
            node.children.append(Node(path_text((*path, first - 1)), "more", f"{first:,} before"))
        for at, member in enumerate(members(block)[first:last], first):
            node.children.append(node_of((*path, at), member))
            waiting.append(((*path, at), member, node.children[-1]))
        if last < node.size:
            node.children.append(Node(path_text((*path, last)), "more", f"{node.size - last:,} more"))
    return root
