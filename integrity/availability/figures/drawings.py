"""The block diagram and the fault tree, laid out in whole pixels for `availability/drawing.html`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from integrity.availability.figures.outline import Node
from integrity.availability.quantities import SHARE

WIDTH, HEIGHT, GAP, CAPTION = 136, 38, 14, 20
# A series wraps into rows at this width.
PAGE = 1040
LETTERS = 18
# A block's shade is how many of these shares it reaches.
SHADES = (0.01, 0.1, 0.25, 0.5)


class Box(NamedTuple):
    node: Node
    x: int
    y: int
    width: int
    height: int
    label: str
    detail: str = ""

    @property
    def shade(self) -> int:
        return sum((self.node.share or 0) >= each for each in SHADES)


@dataclass
class Drawing:
    title: str
    width: int = 0
    height: int = 0
    frames: list[Box] = field(default_factory=list)
    wires: list[str] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    # Each has the gate's kind or its vote as its label.
    gates: list[Box] = field(default_factory=list)

    def put(self, node: Node, x: int, y: int) -> None:
        details = {"folded": f"{node.size} blocks", "shared": "shared", "more": "show them"}
        parts = [details.get(node.kind, "")]
        if node.share is not None and not node.is_open:
            share = "< 0.1%" if node.share < 0.001 else SHARE.text(node.share)
            parts.append(share if node.kind == "component" else f"top {share}")
        label = _clipped(node.name or node.rule, LETTERS)
        self.boxes.append(Box(node, x, y, WIDTH, HEIGHT, label, ", ".join(filter(None, parts))))


def _clipped(text: str, letters: int) -> str:
    """Its end is kept, since that is where like names differ."""
    return text if len(text) <= letters else f"{text[: letters - 6]}…{text[-5:]}"


class Shape(NamedTuple):
    """The size of a block, the heights at which the flow enters and leaves it, and what draws it at a place."""

    width: int
    height: int
    entry: int
    exit: int
    draw: Callable[[int, int], None]


def block_diagram(root: Node) -> Drawing:
    drawing = Drawing("Block diagram")
    shape = _shape(drawing, root, PAGE)
    shape.draw(GAP, 2)
    drawing.wires.append(f"M0 {shape.entry + 2}h{GAP}M{GAP + shape.width} {shape.exit + 2}h{GAP}")
    drawing.width, drawing.height = shape.width + 2 * GAP, shape.height + 4
    return drawing


def _shape(drawing: Drawing, node: Node, room: int) -> Shape:
    if not node.is_open:
        return Shape(WIDTH, HEIGHT, HEIGHT // 2, HEIGHT // 2, lambda x, y: drawing.put(node, x, y))
    parts = [_shape(drawing, child, room - 4 * GAP) for child in node.children]
    if not parts:
        inner = Shape(WIDTH, HEIGHT, HEIGHT // 2, HEIGHT // 2, lambda x, y: None)
    else:
        inner = _series(drawing, parts, room - GAP) if node.kind == "series" else _parallel(drawing, parts)
    margin, width = GAP // 2, inner.width + GAP
    height = inner.height + CAPTION + margin
    rule = node.rule if parts else f"{node.rule}, empty"
    caption = _clipped(f"{rule}: {node.name}" if node.name else rule, width // 7)

    def draw(x: int, y: int) -> None:
        drawing.frames.append(Box(node, x, y, width, height, caption))
        inner.draw(x + margin, y + CAPTION)
        drawing.wires.append(
            f"M{x} {y + CAPTION + inner.entry}h{margin}M{x + width} {y + CAPTION + inner.exit}h-{margin}"
        )

    return Shape(width, height, inner.entry + CAPTION, inner.exit + CAPTION, draw)


def _series(drawing: Drawing, parts: list[Shape], room: int) -> Shape:
    rows: list[list[Shape]] = [[]]
    for part in parts:
        if rows[-1] and sum(each.width + GAP for each in [*rows[-1], part]) + GAP > room:
            rows.append([])
        rows[-1].append(part)
    width = max(sum(each.width + GAP for each in row) for row in rows) + GAP
    # Each row's parts with their places, and where its flow starts, ends and turns back.
    placed: list[tuple[Shape, int, int]] = []
    lines: list[tuple[int, int, int, int]] = []
    top = 0
    for row in rows:
        level, tops = 0, []
        for part in row:
            tops.append(level - part.entry)
            level += part.exit - part.entry
        start, x = top - min(tops), GAP
        for part, offset in zip(row, tops, strict=True):
            placed.append((part, x, start + offset))
            x += part.width + GAP
        top = max(y + part.height for part, _, y in placed[-len(row) :]) + GAP
        lines.append((start, x - GAP, start + level, top - GAP // 2))

    def draw(left: int, above: int) -> None:
        for part, x, y in placed:
            part.draw(left + x, above + y)
            drawing.wires.append(f"M{left + x} {above + y + part.entry}h-{GAP}")
        for number, (_, x, y, turn) in enumerate(lines, 1):
            back = f"V{above + turn}H{left}V{above + lines[number][0]}" if number < len(lines) else ""
            drawing.wires.append(f"M{left + x} {above + y}H{left + width}{back}")

    return Shape(width, top - GAP, lines[0][0], lines[-1][2], draw)


def _parallel(drawing: Drawing, parts: list[Shape]) -> Shape:
    width = max(part.width for part in parts) + 2 * GAP
    tops = [0]
    for part in parts:
        tops.append(tops[-1] + part.height + GAP // 2)
    entry = (parts[0].entry + tops[-2] + parts[-1].entry) // 2
    leaving = (parts[0].exit + tops[-2] + parts[-1].exit) // 2

    def draw(x: int, y: int) -> None:
        for part, top in zip(parts, tops, strict=False):
            left = x + (width - part.width) // 2
            part.draw(left, y + top)
            drawing.wires.append(f"M{x} {y + entry}V{y + top + part.entry}H{left}")
            drawing.wires.append(f"M{x + width} {y + leaving}V{y + top + part.exit}H{left + part.width}")

    return Shape(width, tops[-1] - GAP // 2, entry, leaving, draw)


def fault_tree(root: Node) -> Drawing:
    """It grows to the right, so that a wide gate is a list and its names stay level."""
    drawing = Drawing("Fault tree")
    gate_width, step = 52, WIDTH + 52 + 3 * GAP

    def place(node: Node, x: int) -> int:
        """Draw the node, and give the height of its middle."""
        drawing.width = max(drawing.width, x + (step if node.is_open else WIDTH + 2))
        middles = [place(child, x + step) for child in node.children]
        if not middles:
            drawing.height += HEIGHT + GAP // 2
        middle = (middles[0] + middles[-1]) // 2 if middles else drawing.height - (HEIGHT + GAP // 2) // 2
        if not node.is_open:
            drawing.put(node, x, middle - HEIGHT // 2)
            return middle
        name = node.name or node.place
        drawing.boxes.append(Box(node, x, middle - HEIGHT // 2, WIDTH, HEIGHT, _clipped(name, LETTERS), "down"))
        vote = f"{node.failures}/{node.size}" if node.failures > 0 else "?"
        logic = {"series": "OR", "parallel": "AND"}.get(node.kind, vote)
        drawing.gates.append(Box(node, x + WIDTH + GAP, middle, gate_width, HEIGHT, logic))
        drawing.wires.append(f"M{x + WIDTH} {middle}H{x + step - GAP}")
        drawing.wires += [f"M{x + step - GAP} {middle}V{each}h{GAP}" for each in middles]
        return middle

    place(root, 2)
    return drawing
