"""How a spreadsheet shows a number under a plain format such as `0.00`, `000`, `"CML-"00` or `0%`."""

import re
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import NamedTuple

from .cells import Cell, Shown, as_text

BUILT_IN = {1: "0", 2: "0.00", 9: "0%", 10: "0.00%"}
_LITERAL = r"""(?:"[^"]*"|\\.|[-+()/: ]|[_*].)*"""
_PLAIN = re.compile(rf"({_LITERAL})(#*0[0-]*|#+)(?:\.(0*)(#*))?(%?)({_LITERAL})")
_COLOUR = re.compile(r"\[[^\]]*\]")
# Beyond this a float has no digits to spare, and no such number is a name.
_LARGEST = 1e15


class NumberFormat(NamedTuple):
    before: str
    # Zeros for the digits before the mark, perhaps with dashes among them.
    digits: str
    decimals: int
    optional_decimals: int
    percent: bool
    after: str

    def show(self, value: float) -> Cell:
        if abs(value) > _LARGEST:
            return value
        places = Decimal(10) ** -(self.decimals + self.optional_decimals)
        rounded = (abs(Decimal(as_text(value))) * (100 if self.percent else 1)).quantize(places, ROUND_HALF_UP)
        whole, _, fraction = f"{rounded:f}".partition(".")
        whole = whole.zfill(self.digits.count("0"))
        for dash in reversed(list(re.finditer("-", self.digits))):
            cut = len(whole) - (len(self.digits) - dash.end())
            whole = f"{whole[:cut]}-{whole[cut:]}"
        fraction = fraction.rstrip("0").ljust(self.decimals, "0")
        number = "-" * (value < 0) + whole + f".{fraction}" * bool(fraction) + "%" * self.percent
        text = f"{self.before}{number}{self.after}".strip()
        return value if text == as_text(value) else Shown(value, text)


@lru_cache(maxsize=1000)
def number_format(code: str) -> NumberFormat | None:
    """None for a format that leaves a name as it is, or that is no plain one."""
    found = _PLAIN.fullmatch(_COLOUR.sub("", code[:100].partition(";")[0]).replace("\\-0", "-0"))
    if not found:
        return None
    before, digits, decimals, optional, percent, after = found.groups("")
    if len(decimals + optional) > 10:
        return None
    return NumberFormat(_text(before), digits, len(decimals), len(optional), bool(percent), _text(after))


def _text(literal: str) -> str:
    return re.sub(r'"([^"]*)"|\\(.)|[_*].', lambda found: found[1] or found[2] or "", literal)
