"""The form of a preview: its open questions, those already answered, and a correction for each column."""

from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from django import forms
from django.utils.text import capfirst

from .forms import answer_field, answer_name
from .kinds import KINDS
from .models import Upload
from .previews import Json, question_of
from .reading import Layout, Status
from .reading.naming import CAMPAIGN, IGNORE
from .recognising import KEY as KIND

# Two fields for each, within the number of fields that Django takes in one request.
MOST_COLUMNS_CORRECTED = 300


@dataclass
class ShownColumn:
    """A column of the person's table, with what it became."""

    letter: str
    heading: str
    cells: list[str]
    status: str
    # In words: its field, or why it has none.
    use: str
    unit: str
    notes: str
    use_choice: forms.BoundField | None = None
    unit_choice: forms.BoundField | None = None

    @classmethod
    def of(cls, stored: Json) -> "ShownColumn":
        """An old preview has no status, and only some values of each column."""
        status = stored.get("status") or (Status.READ if stored["meaning"] else Status.LEFT_OUT)
        uses = {Status.READ: capfirst(stored["meaning"]), Status.ASKED: "Asked about", Status.WAITING: "Not yet judged"}
        notes = stored["notes"] if status == Status.READ else [stored.get("reason", "")] * (status not in uses)
        cells = stored.get("top") or stored["samples"]
        use = uses.get(status, "Not read")
        return cls(stored["letter"], stored["heading"], cells, status, use, stored["unit"], "; ".join(notes))


@dataclass
class ShownSheet:
    name: str
    first_row: int
    columns: list[ShownColumn] = field(default_factory=list)

    @property
    def unread(self) -> list[str]:
        return [column.heading for column in self.columns if column.status in (Status.HARMLESS, Status.LEFT_OUT)]

    @property
    def rows(self) -> list[tuple[int | str, list[tuple[str, str]]]]:
        """Each row's number, and its cells with their columns' status."""
        depth = max(len(column.cells) for column in self.columns)
        padded = [[(cell, each.status) for cell in [*each.cells, *[""] * depth][:depth]] for each in self.columns]
        numbers = [self.first_row + offset if self.first_row else "" for offset in range(depth)]
        return [(number, list(cells)) for number, cells in zip(numbers, zip(*padded, strict=True), strict=True)]


class AnswersForm(forms.Form):
    def __init__(self, data: Any, upload: Upload) -> None:
        super().__init__(data)
        self.upload, self.keys = upload, dict[str, str]()
        preview = upload.preview
        self.asking = [self._question(each) for each in preview.get("questions", [])]
        self.sheets = []
        for name, group in groupby(enumerate(preview.get("columns", [])), lambda pair: pair[1].get("sheet", "")):
            columns = list(group)
            shown = [self._column(index, column) for index, column in columns]
            self.sheets.append(ShownSheet(name, columns[0][1].get("top_row", 0), shown))
        earlier = [each for each in preview.get("answered", []) if each["key"] not in self.keys.values()]
        self.answered = [self._question(each) for each in earlier]
        if len(preview.get("sheets", [])) > 1 and "sheet" not in self.keys.values():
            choices = [("", preview["sheet"]), *((name, name) for name in preview["sheets"])]
            self.answered.append(self._choice("sheet", "sheet", "Sheet", choices))
        self.kind_choice = None
        if KIND not in self.keys.values() and upload.kind:
            kinds = [(kind.name, kind.label) for kind in KINDS.values() if kind.name != upload.kind]
            own = upload.kind if upload.answers.get(KIND) == upload.kind else upload.answers.get(KIND, "")
            self.kind_choice = self._add(
                "kind_of_file", KIND, _select("Read as", [(own, upload.importer.label), *kinds])
            )

    def _add(self, name: str, key: str, field: forms.Field) -> forms.BoundField:
        field.required, field.initial = False, self.upload.answers.get(key) or field.initial or ""
        field.widget.attrs["form"] = "answers"
        self.fields[name], self.keys[name] = field, key
        return self[name]

    def _choice(self, name: str, key: str, label: str, choices: list[tuple[str, str]]) -> forms.BoundField:
        if key in self.upload.answers:
            choices[0] = ("", "As the file says")
        return self._add(name, key, _select(label, choices))

    def _question(self, stored: Json) -> forms.BoundField:
        question = question_of(stored)
        name = answer_name(question)
        # `Wall (1)` and `Wall [1]` give one name.
        return self._add(name + f"_{len(self.fields)}" * (name in self.fields), question.key, answer_field(question))

    def _column(self, index: int, stored: Json) -> ShownColumn:
        layout: Layout | None = self.upload.importer.layout
        column = ShownColumn.of(stored)
        if layout is None or index >= MOST_COLUMNS_CORRECTED:
            return column
        place = column.heading + (f"@{stored['sheet']}" if stored.get("sheet") else "")
        use_key, unit_key = f"column:{place}", f"unit:{place}"
        uses = [("", column.use), *((each.name, capfirst(each.label)) for each in layout.fields)]
        if layout.wide and layout.wide.date:
            uses.append((CAMPAIGN, f"{capfirst(layout.by_name[layout.wide.value].label)} on another date"))
        uses.append((IGNORE, "Leave it out"))
        if use_key not in self.keys.values() and self.upload.answers.get(use_key, "") in dict(uses):
            column.use_choice = self._choice(f"use_{index}", use_key, f"Use of {column.heading}", uses)
        read = layout.by_name.get(stored["field"], layout.rest if stored["field"] else None)
        is_asked = {unit_key, f"unit:{stored['field']}"} & set(self.keys.values())
        if read and read.kind.dimension and not is_asked:
            units = [("", column.unit or "Not stated"), *read.kind.dimension.choices]
            column.unit_choice = self._choice(f"unit_{index}", unit_key, f"Unit of {column.heading}", units)
        return column

    def answers(self) -> dict[str, str]:
        return {key: self.cleaned_data[name] for name, key in self.keys.items() if name in self.data}


def _select(label: str, choices: list[tuple[str, str]]) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, widget=forms.Select({"aria-label": label}))
