"""Cuts an input's JSON text where its long values begin and end, so that each can be stored once.

The text is never parsed or rewritten: its parts, joined, are the same bytes.
"""

import itertools
import re
from collections.abc import Iterator

SHORTEST_PIECE = 4096
LONGEST_LABEL = 40
# Quotes within a JSON string are escaped, so nobody's text can match this.
DATE = re.compile(rb'"as_of":"[^"]*"')
_CUT_AROUND = re.compile(
    b"|".join(
        [
            DATE.pattern,
            # A packed block of a valve's history.
            rb'"[^"]{%d,}+(?=")' % SHORTEST_PIECE,
            # A column of a pig run, but not a list of such blocks.
            rb'\[(?!"[^"]{%d})[^\[\]{}]{%d,}+\]' % (LONGEST_LABEL, SHORTEST_PIECE),
        ]
    )
)


def parts(text: bytes) -> Iterator[bytes]:
    cuts = [0, *(edge for match in _CUT_AROUND.finditer(text) for edge in match.span()), len(text)]
    return (text[start:end] for start, end in itertools.pairwise(cuts) if end > start)


def undated(text: bytes) -> bytes:
    return DATE.sub(b"", text)
