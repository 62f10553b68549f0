"""Tables that stand side by side under one row of headings."""

import re
from itertools import pairwise

from .finding import Header
from .headings import Heading, joined, match
from .layout import Layout
from .outcome import Column
from .words import plain

_NUMBER = re.compile(r"[ ._-]*\d$")


def side_by_side(header: Header, columns: list[Column], layout: Layout) -> list[list[int]]:
    """The indices of each table's columns. Columns that only open the first are those of all, if nothing parts them."""
    everything = list(range(len(columns)))
    keys = _keys(header, layout)
    # Next to each other, `CML 1` and `CML 2` are names, and the dates run down the rows.
    if len(keys) < 2 or any(after - before < 2 for before, after in pairwise(keys)):
        return [everything]
    gaps = [index for index in everything if not header.headings[index] and not columns[index].samples]
    names = [_bare(heading) for heading in header.headings]
    starts, shared = [0], []
    for before, key in pairwise(keys):
        parting = [gap for gap in gaps if before < gap < key]
        lead = 0
        while key - lead - 1 > before and keys[0] > lead and names[key - lead - 1] == names[keys[0] - lead - 1]:
            lead += 1
        starts.append(parting[-1] + 1 if parting else key - lead)
        shared.append([] if parting else everything[: keys[0] - lead])
    spans = [everything[start:end] for start, end in pairwise([*starts, len(columns)])]
    if not all(
        any(columns[index].profile.holds in ("numbers", "empty") for index in span if index not in keys)
        for span in spans
    ):
        return [everything]
    return [common + span for common, span in zip([[], *shared], spans, strict=True)]


def _keys(header: Header, layout: Layout) -> list[int]:
    if not layout.side_by_side:
        return []
    field = layout.by_name[layout.side_by_side]
    names = [_bare(heading[-1:]) for heading in header.headings]
    ranks = {index: hit.rank for index, name in enumerate(names) if name and (hit := match((name,), field))}
    if not ranks:
        return []
    best, following = min(ranks, key=lambda index: ranks[index]), [*names[1:], ""]
    # `CML` and `TML` may head two tables; `CML` and `Location` in one table have different neighbours.
    return [index for index in ranks if names[index] == names[best] or following[index] == following[best] != ""]


def _bare(heading: Heading) -> str:
    return re.sub(r" (cont|contd|cont d|continued)$", "", plain(_NUMBER.sub("", joined(heading))))
