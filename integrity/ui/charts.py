"""Plotly figures in the product's one look. Give values in stored units; each axis converts its own.

Draw one with `{% chart NAME %}`.
"""

import datetime as dt
import html
import re
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from django.utils import timezone

from integrity.ui.units import Quantity

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, SKY, PINK = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7"
INK, GREY, RULE = "#1c2733", "#66727f", "#e6eaee"
PALETTE = [BLUE, ORANGE, GREEN, PINK, SKY, RED, GREY]
# Lightness alone orders it.
RAMP = [[0, "#f7fbff"], [0.35, "#9ecae1"], [0.7, "#2b7bba"], [1, "#08306b"]]

_AXIS = {
    "gridcolor": RULE,
    "linecolor": "#b9c2cb",
    "zeroline": False,
    "showline": True,
    "automargin": True,
    "exponentformat": "power",
    "title": {"standoff": 8, "font": {"size": 12, "color": GREY}},
}
TEMPLATE = {
    "layout": {
        "font": {"family": "Inter, system-ui, 'Segoe UI', sans-serif", "size": 12, "color": INK},
        "colorway": PALETTE,
        "colorscale": {"sequential": RAMP},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 56, "r": 16, "t": 24, "b": 44},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "namelength": -1},
        "bargap": 0.08,
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}


def plain(text: object) -> str:
    """Text for any Plotly label, which would otherwise read tags and `%{...}` in it."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def faded(colour: str, opacity: float) -> str:
    return f"rgba({int(colour[1:3], 16)},{int(colour[3:5], 16)},{int(colour[5:], 16)},{opacity})"


@dataclass(frozen=True)
class Axis:
    title: str
    quantity: Quantity | None = None
    # Any of Plotly's axis options, such as {"type": "log"}.
    options: dict[str, Any] = field(default_factory=dict)

    def values(self, stored: Any) -> list[Any]:
        if self.quantity is None:
            listed = stored.tolist() if isinstance(stored, np.ndarray) else stored
            return [plain(value) if isinstance(value, str) else value for value in listed]
        shown = self.quantity.shown(np.asarray(stored, dtype=float))
        return [float(f"{value:.8g}") if np.isfinite(value) else None for value in shown]

    def layout(self) -> dict[str, Any]:
        title = self.quantity.titled(self.title) if self.quantity else self.title
        digits = {"hoverformat": ",.4~g"} if self.quantity else {}
        return {"title": {"text": plain(title)}, **digits, **self.options}


def date_axis(title: str = "Date") -> Axis:
    return Axis(title, options={"type": "date", "hoverformat": "%-d %b %Y"})


@dataclass
class Chart:
    """`name` is unique in its page. Extra keywords go to Plotly as they are: pass their text through `plain`."""

    name: str
    title: str
    x: Axis
    y: Axis
    caption: str = ""
    height: int = 340
    traces: list[dict[str, Any]] = field(default_factory=list)
    layout: dict[str, Any] = field(default_factory=dict)
    limits: list[float] = field(default_factory=list)

    def caption_parts(self) -> list[tuple[str, bool]]:
        """Each stretch of the caption, and whether it says what to click, which a report leaves out."""
        return [(text, text.startswith("Click ")) for text in re.split(r"(Click [^.]*\.)", self.caption)]

    def add(self, label: str, x: Any, y: Any, **trace: Any) -> Self:
        """Any trace. With `customdata` as a list of paths and `meta="links"`, a click on a point opens its page."""
        self.traces.append(
            {"type": "scatter", "name": plain(label), "x": self.x.values(x), "y": self.y.values(y), **trace}
        )
        return self

    def line(self, label: str, x: Any, y: Any, colour: str = BLUE, dash: str = "solid", **trace: Any) -> Self:
        return self.add(label, x, y, **{"mode": "lines", "line": {"color": colour, "dash": dash, "width": 2}, **trace})

    def points(self, label: str, x: Any, y: Any, colour: str = INK, symbol: str = "circle", **trace: Any) -> Self:
        marker = {"color": colour, "symbol": symbol, "size": 8}
        return self.add(label, x, y, **{"mode": "markers", "marker": marker, **trace})

    def bars(self, label: str, x: Any, y: Any, colour: str = SKY, **trace: Any) -> Self:
        return self.add(label, x, y, **{"type": "bar", "marker": {"color": colour}, **trace})

    def band(self, label: str, x: Any, low: Any, high: Any, colour: str = BLUE, opacity: float = 0.16) -> Self:
        edge = {"mode": "lines", "line": {"width": 0, "color": colour}, "legendgroup": plain(label)}
        self.add(label, x, low, showlegend=False, **edge)
        return self.add(label, x, high, fill="tonexty", fillcolor=faded(colour, opacity), **edge)

    def limit(self, label: str, y: float | None, at_end: bool = False) -> Self:
        """A level that must not be crossed. The label gains the value, and stands at the left or the right end."""
        if y is not None:
            text = f"{label} {self.y.quantity.text(y)}" if self.y.quantity else label
            [at] = self.y.values([y])
            self.limits.append(at)
            line = {"color": RED, "dash": "dash", "width": 1.5}
            where = {"xref": "paper", "x0": 0, "x1": 1, "y0": at, "y1": at}
            self._rule(text, line, where, "end" if at_end else "start", "right" if at_end else "left")
        return self

    def mark(self, label: str, x: Any, colour: str = GREY, low: bool = False) -> Self:
        """An upright line, labelled at its top or, to keep clear of another, at its foot."""
        if x is not None:
            [at] = self.x.values([x])
            where = {"yref": "paper", "x0": at, "x1": at, "y0": 0, "y1": 1}
            line = {"color": colour, "dash": "dot", "width": 1.5}
            drawn = [each for trace in self.traces for each in trace.get("x", ()) if isinstance(each, float)]
            # Plotly cuts off a label where the axis ends.
            is_last = isinstance(at, float) and drawn and at >= max(drawn)
            self._rule(
                label, line, where, "start" if low else "end", "right" if is_last else "left" if low else "center"
            )
        return self

    def today(self) -> Self:
        today: dt.date = timezone.localdate()
        return self.mark("Today", today)

    def _rule(self, text: str, line: dict[str, Any], where: dict[str, Any], position: str, anchor: str) -> None:
        label = {"text": plain(text), "textposition": position, "textangle": 0, "xanchor": anchor, "yanchor": "bottom"}
        label["font"] = {"size": 11, "color": line["color"]}
        self.layout.setdefault("shapes", []).append({"type": "line", "line": line, "label": label, **where})

    def _room_for_limits(self) -> dict[str, Any]:
        """Left alone, Plotly puts a limit that lies beyond the data on the very edge of the plot."""
        drawn = [y for trace in self.traces for y in trace.get("y", ()) if isinstance(y, int | float)] + self.limits
        if not self.limits or self.y.options.get("type") == "log":
            return {}
        room = 0.07 * (max(drawn) - min(drawn))
        return {"autorangeoptions": {"include": [min(self.limits) - room, max(self.limits) + room]}}

    def figure(self) -> dict[str, Any]:
        axes = {"xaxis": self.x.layout(), "yaxis": self._room_for_limits() | self.y.layout()}
        return {"data": self.traces, "layout": {"template": TEMPLATE, "height": self.height, **axes, **self.layout}}
