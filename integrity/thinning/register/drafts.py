"""Records as a register would leave them, checked by the models' own rules and not yet saved."""

import copy
import math
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError

from analytics.thinning.design import design_problems
from integrity.assets.models import Equipment
from integrity.thinning.models import Component
from integrity.thinning.models.parts import DESIGN_FIELDS

Row = dict[str, Any]
# For each model, the layout's name of each of its fields.
OF_EQUIPMENT = {
    **{name: name for name in ("site", "unit", "tag")},
    "name": "description",
    **{name: name for name in ("category", "consequence", "in_service_on", "retired_on", "external_id")},
}
OF_OPTIONS = {"piping_class": "piping_class"}
OF_COMPONENT = {**{name: name for name in DESIGN_FIELDS}, "in_service_on": "component_in_service_on"}
# Above the rounding of an export in other units, and far below any drawing's.
SAME_SHARE = 1e-8


class Fault(Exception):
    """Why a row is left out. `column` is the layout's name of the field."""

    def __init__(self, column: str, message: str) -> None:
        super().__init__(message)
        self.column = column


def same(old: Any, new: Any) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=SAME_SHARE)
    if isinstance(old, str) and isinstance(new, str):
        return old.split() == new.split()
    return bool(old == new)


def faults_of(record: Any) -> dict[str, str]:
    """By field. Unlike `full_clean` it makes no query, so the caller sees to relations and to what must be unique."""
    try:
        record.clean_fields([each.name for each in record._meta.concrete_fields if each.is_relation])
    except ValidationError as error:
        return {name: " ".join(messages) for name, messages in error.message_dict.items()}
    if isinstance(record, Component):
        return {name: f"This {message}." for name, message in design_problems(record.design())}
    if isinstance(record, Equipment) and record.unit and record.unit.site != record.site:
        return {"unit": f"Its unit, {record.unit.name}, is at {record.unit.site}. Give its unit at {record.site}."}
    return {}


@dataclass(eq=False)
class Draft:
    """`before` is None for a new record. `given` has the row that gave each value."""

    after: Any
    columns: dict[str, str]
    before: Any = None
    given: dict[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, record: Any, columns: dict[str, str]) -> "Draft":
        return cls(copy.copy(record), columns, record) if record.pk else cls(record, columns)

    def news(self, row: Row) -> Row:
        """The values of the row that differ from the record's. Raises `Fault` if the record cannot take them."""
        given = {name: row[column] for name, column in self.columns.items() if row[column] is not None}
        news = {name: value for name, value in given.items() if not same(getattr(self.after, name), value)}
        for name in news:
            if name in self.given:
                raise Fault(self.columns[name], f"Row {self.given[name]} gives another value for the same equipment.")
        if news:
            candidate = copy.copy(self.after)
            for name, value in news.items():
                setattr(candidate, name, value)
            for name, message in faults_of(candidate).items():
                raise Fault(self.columns.get(name, ""), message)
        return news

    def take(self, row: Row, news: Row) -> None:
        for name, value in news.items():
            setattr(self.after, name, value)
        self.given = {name: row["row"] for name, column in self.columns.items() if row[column] is not None} | self.given
        if "required_thickness_mm" in news and self.after.required_by_assessment:
            # The assessment was of the old figure, and must not let a new one stand under the formula's.
            self.after.required_by_assessment = False
            self.given["required_by_assessment"] = row["row"]

    @property
    def changed(self) -> list[str]:
        """The fields of a stored record that change."""
        return [name for name in self.given if self.before and getattr(self.before, name) != getattr(self.after, name)]


@dataclass(eq=False)
class Item:
    """One piece of equipment, with what hangs on it."""

    equipment: Draft
    options: Draft | None = None
    components: dict[str, Draft] = field(default_factory=dict)
