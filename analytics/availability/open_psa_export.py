"""Writing a system as an Open-PSA fault tree, which `open_psa.read` reads back unchanged."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from analytics.availability.open_psa import EXTRAS, NAME, PREFIX, UNNAMED, FaultTree
from analytics.availability.structure import Block, failures_to_fail, members


def write(tree: FaultTree) -> bytes:
    """A repairable component becomes a GLM, whose value over a long mission is its steady unavailability."""
    writer = _Writer(tree)
    writer.gate(tree.system, None)
    indent(writer.root)
    return tostring(writer.root, encoding="utf-8", xml_declaration=True) + b"\n"


class _Writer:
    def __init__(self, tree: FaultTree) -> None:
        self.tree, self.root = tree, Element("opsa-mef")
        self.taken: set[str] = set()
        self.written: dict[str, str] = {}
        self.gates = self._define(self.root, "define-fault-tree", tree.name, {})
        self.events = SubElement(self.root, "model-data")

    def _define(self, parent: Element, tag: str, name: str, extras: dict[str, str]) -> Element:
        """The format allows few characters in a name, so one that must change is kept as an attribute too."""
        stem = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-") or "gate"
        key = stem = f"_{stem}" if stem[0].isdigit() else stem
        while key.lower() in self.taken:
            key = f"{stem}-{len(self.taken)}" if key == stem else f"{key}_"
        self.taken.add(key.lower())
        definition = SubElement(parent, tag, name=key)
        if extras := extras | ({} if key == name else {NAME: name} if name else {UNNAMED: "true"}):
            attributes = SubElement(definition, "attributes")
            for attribute, value in extras.items():
                SubElement(attributes, "attribute", name=attribute, value=value)
        return definition

    def gate(self, block: Block, shared_name: str | None) -> str:
        name = shared_name or ("" if isinstance(block, str) else block.get("name", ""))
        definition = self._define(self.gates, "define-gate", name, {})
        inputs = members(block) or [block]
        formula = definition
        if len(inputs) > 1:
            failures = failures_to_fail(block)
            tag = "or" if failures == 1 else "and" if failures == len(inputs) else "atleast"
            formula = SubElement(definition, tag, {"min": str(failures)} if tag == "atleast" else {})
        seen = set()
        for each in inputs:
            if isinstance(each, str) and each not in seen:
                seen.add(each)
                self._refer(formula, each)
            else:
                # The format forbids one name twice in a formula, so a repeat goes through a gate of its own.
                SubElement(formula, "gate", name=self.gate(each, None))
        return definition.attrib["name"]

    def _refer(self, formula: Element, block: str) -> None:
        is_group = block in self.tree.groups
        if block not in self.written:
            self.written[block] = self.gate(self.tree.groups[block], block) if is_group else self._event(block)
        SubElement(formula, "gate" if is_group else "basic-event", name=self.written[block])

    def _event(self, name: str) -> str:
        values = self.tree.components[name]
        extras = {PREFIX + each: repr(values[each]) for each in EXTRAS if each in values}
        definition = self._define(self.events, "define-basic-event", name, extras)
        if "probability" in values:
            SubElement(definition, "float", value=repr(values["probability"]))
        else:
            model = SubElement(definition, "GLM")
            for value in (0.0, values["failure_rate_per_h"], 1 / values["repair_time_h"]):
                SubElement(model, "float", value=repr(value))
            SubElement(model, "system-mission-time")
        return definition.attrib["name"]
