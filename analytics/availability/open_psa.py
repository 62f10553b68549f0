"""Reading coherent fault trees in the Open-PSA model exchange format."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from analytics.availability.inputs import Component
from analytics.availability.structure import MOST_BLOCKS, MOST_COMPONENTS, MOST_DEPTH, Block, build_tree
from analytics.contract import InputError

MOST_BYTES = 4 * 1024**2
# Attributes of a definition that carry what the format has no place for.
NAME, UNNAMED, PREFIX = "remanent-name", "remanent-unnamed", "remanent-"
EXTRAS = ("spread", "failure_rate_low_per_h", "failure_rate_high_per_h", "repair_time_low_h", "repair_time_high_h")
NON_COHERENT = ("not", "xor", "nand", "nor", "iff", "imply", "cardinality")
_REFERENCES = ("gate", "basic-event", "event")
# Each would change the answer, so none may be passed over.
_UNSUPPORTED = {
    "define-CCF-group": "common-cause groups",
    "define-substitution": "substitutions",
    "house-event": "house events",
    "include": "included files",
}
_BY_UNIT = {"years": 8766.0, "years-1": 1 / 8766.0, "fit": 1e-9}


class BadTree(ValueError):
    """The message names the gate, event or line."""


class SeveralTops(BadTree):
    def __init__(self, tops: list[str]) -> None:
        self.tops = tops
        super().__init__(f"The file has several top gates: {', '.join(tops[:10])}. Choose one.")


@dataclass
class FaultTree:
    """`components`, `system` and `groups` are as the analysis takes them, but a repair time may be missing."""

    name: str
    system: Block = None
    components: dict[str, dict[str, float]] = field(default_factory=dict)
    groups: dict[str, Block] = field(default_factory=dict)


def read(content: bytes, top: str = "") -> FaultTree:
    """The tree under the gate `top`, which may be left out if only one gate is nobody's input."""
    if len(content) > MOST_BYTES:
        raise BadTree(f"The file is larger than the limit of {MOST_BYTES // 1024**2} MB for a fault tree.")
    try:
        root = ElementTree.fromstring(content.lstrip())
    except DefusedXmlException:
        raise BadTree("The file declares XML entities, which are not accepted. Write out their text.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise BadTree(f"This is not well-formed XML: {error}.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        if element.tag in _UNSUPPORTED:
            raise BadTree(f"The file has {_UNSUPPORTED[element.tag]} ({_called(element)}), which are not supported.")
    if root.tag != "opsa-mef":
        raise BadTree(f"This is not an Open-PSA file: it starts with <{root.tag[:50]}>, not <opsa-mef>.")
    return _Reader(root).tree(top)


def _called(element: Element) -> str:
    return f"“{element.get('name', element.tag)[:200]}”"


def _attributes(definition: Element) -> dict[str, str]:
    return {each.get("name", ""): each.get("value", "") for each in definition.iterfind("attributes/attribute")}


def _own_name(definition: Element) -> str:
    attributes = _attributes(definition)
    return "" if UNNAMED in attributes else attributes.get(NAME, definition.get("name", "")).strip()


def _body(definition: Element) -> Element:
    found = [each for each in definition if each.tag not in ("label", "attributes")]
    if len(found) != 1:
        raise BadTree(f"{_called(definition)} must have one formula or value, but has {len(found)}.")
    return found[0]


class _Reader:
    def __init__(self, root: Element) -> None:
        self.gates, self.events, self.parameters = (
            self._defined(root, tag) for tag in ("define-gate", "define-basic-event", "define-parameter")
        )
        if both := self.gates.keys() & self.events.keys():
            raise BadTree(f"“{min(both)}” is defined both as a gate and as an event.")
        if len(self.events) > MOST_COMPONENTS:
            raise BadTree(f"The file has more than {MOST_COMPONENTS:,} basic events, which is the limit.")
        self.uses = Counter(each.get("name", "") for each in root.iter() if each.tag in _REFERENCES)
        if self.uses.total() > MOST_BLOCKS:
            raise BadTree(f"The file has more than {MOST_BLOCKS:,} blocks, which is the limit.")
        whole = root.find("define-fault-tree")
        self.found = FaultTree("" if whole is None else _own_name(whole))
        self.path: list[str] = []
        self.names: dict[str, str] = {}
        self.done: dict[str, Block] = {}

    @staticmethod
    def _defined(root: Element, tag: str) -> dict[str, Element]:
        found: dict[str, Element] = {}
        for each in root.iter(tag):
            name = each.get("name", "")
            if not 0 < len(name.strip()) <= 200 or len(_own_name(each)) > 200:
                raise BadTree(f"Each <{tag}> needs a name of 1 to 200 characters.")
            if found.setdefault(name, each) is not each:
                raise BadTree(f"{_called(each)} is defined twice.")
        return found

    def tree(self, top: str) -> FaultTree:
        if not self.gates:
            raise BadTree("The file defines no gate.")
        tops = [name for name in self.gates if not self.uses[name]]
        if top not in self.gates and len(tops) > 1:
            raise SeveralTops(tops)
        # Where every gate is some gate's input, one of them leads into the cycle, which is then named.
        for name in [top] if top in self.gates else tops or self.gates:
            self.found.system = self._gate(name, 0)
        try:
            build_tree(self.found.system, self.found.groups, self.found.components)
        except InputError as error:
            raise BadTree(f"The tree cannot be used: {error}.") from None
        return self.found

    def _claim(self, key: str, name: str) -> str:
        if self.names.setdefault(name, key) != key:
            raise BadTree(f"“{key}” and “{self.names[name]}” are both called “{name}”.")
        return name

    def _gate(self, key: str, depth: int) -> Block:
        if key in self.path:
            raise BadTree(f"The gates form a cycle: {' → '.join([*self.path[self.path.index(key) :], key])}.")
        if key not in self.done:
            self.path.append(key)
            block, name = self._formula(_body(self.gates[key]), depth), _own_name(self.gates[key])
            self.path.pop()
            if isinstance(block, dict) and self.uses[key] > 1:
                self.found.groups[self._claim(key, name or key)] = block
                block = name or key
            elif isinstance(block, dict) and name:
                block["name"] = name
            self.done[key] = block
        return self.done[key]

    def _formula(self, formula: Element, depth: int) -> Block:
        gate, name = f"Gate “{self.path[-1]}”", formula.get("name", "")
        if depth > MOST_DEPTH:
            raise BadTree(f"{gate} is nested more than {MOST_DEPTH} levels deep, which is the limit.")
        if formula.tag in _REFERENCES:
            if name in self.gates:
                return self._gate(name, depth + (_body(self.gates[name]).tag in _REFERENCES))
            if name not in self.events:
                raise BadTree(f"{gate} names an unknown {formula.tag.replace('-', ' ')}, {_called(formula)}.")
            return self._event(name)
        if formula.tag not in ("and", "or", "atleast"):
            what = "non-coherent" if formula.tag in NON_COHERENT else "not supported"
            raise BadTree(f"{gate} is {what}: it uses <{formula.tag[:50]}>. Only and, or and atleast can be analysed.")
        inputs = [self._formula(each, depth + 1) for each in formula]
        if not inputs:
            raise BadTree(f"{gate} is empty.")
        if formula.tag != "atleast":
            return {"series" if formula.tag == "or" else "parallel": inputs}
        least = formula.get("min", "").strip()
        if not (least.isdecimal() and len(least) < 9 and 1 <= int(least) <= len(inputs)):
            raise BadTree(f"{gate} has {len(inputs)} inputs, so its min must be from 1 to that, not “{least[:20]}”.")
        return {"at_least": len(inputs) + 1 - int(least), "of": inputs}

    def _event(self, key: str) -> str:
        definition = self.events[key]
        name = self._claim(key, _own_name(definition) or key)
        if name not in self.found.components:
            try:
                values = self._model(_body(definition))
                extras = _attributes(definition)
                values |= {each: _number(extras[PREFIX + each]) for each in EXTRAS if PREFIX + each in extras}
                Component.parse(values if "probability" in values else {"repair_time_h": 1, **values})
            except ValueError as error:
                raise BadTree(f"Event “{key}”: {str(error).rstrip('.')}.") from None
            self.found.components[name] = values
        return name

    def _model(self, body: Element) -> dict[str, Any]:
        if body.tag == "GLM" and len(body) == 4:
            on_demand, rate, repair_rate = map(self._value, body[:3])
            if on_demand or repair_rate <= 0:
                raise BadTree("a GLM needs a positive repair rate, and no chance of failing on demand")
            return {"failure_rate_per_h": rate, "repair_time_h": float(f"{1 / repair_rate:.15g}")}
        if body.tag == "exponential" and len(body) == 2:
            rate = self._value(body[0])
            if body[1].tag == "system-mission-time":
                return {"failure_rate_per_h": rate}
            time = self._value(body[1])
            if min(rate, time) < 0:
                raise BadTree("its rate and its time must not be negative")
            return {"probability": -math.expm1(-rate * time)}
        return {"probability": self._value(body)}

    def _value(self, expression: Element) -> float:
        factor = None
        for _ in range(MOST_DEPTH):
            if expression.tag in ("float", "int"):
                return _number(expression.get("value", "")) * (factor or 1)
            if expression.tag != "parameter":
                raise BadTree(f"<{expression.tag[:50]}> is not supported here; give a float, an exponential or a GLM")
            if expression.get("name") not in self.parameters:
                raise BadTree(f"the parameter {_called(expression)} is not defined")
            definition = self.parameters[expression.get("name", "")]
            factor = _BY_UNIT.get(definition.get("unit") or expression.get("unit", ""), factor)
            expression = _body(definition)
        raise BadTree("its parameters form a cycle")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise BadTree(f"“{text[:50]}” is not a number") from None
