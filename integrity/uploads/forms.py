"""Forms that put the reader's questions to a person."""

import base64
import binascii
import copy
import re
from typing import Any, ClassVar

from django import forms

from .reading import Layout, Question, Table, Unreadable, read

SHOWN_PROBLEMS = 10


def answer_name(question: Question) -> str:
    return "answer_" + re.sub(r"\W+", "_", question.key)


def answer_field(question: Question) -> forms.Field:
    """The likeliest answer is shown ready. It counts only once the person has sent it."""
    messages = {"required": "Answer this to go on."}
    if not question.choices:
        field: forms.Field = forms.CharField(max_length=200, error_messages=messages)
    else:
        field = forms.ChoiceField(choices=[("", "Choose…"), *question.choices], error_messages=messages)
    field.label, field.label_suffix, field.initial = question.text, "", question.suggested
    return field


class SmallTableForm(forms.Form):
    """A small table, pasted or uploaded, for a calculator page. Subclass it and set `layout`.

    `cleaned_data["rows"]` holds a dict for each row: every field of the layout in stored units, and `row`, its line.
    The reader's questions join the form as fields when it is cleaned, so render every field, the hidden ones too.
    """

    layout: ClassVar[Layout]
    # If false, giving no table is valid, and `rows` is empty.
    table_required: ClassVar[bool] = True
    max_rows: ClassVar[int] = 10_000
    max_bytes: ClassVar[int] = 1024**2

    text = forms.CharField(label="Paste a table", required=False, strip=False, widget=forms.Textarea({"rows": 8}))
    file = forms.FileField(label="Or choose a file", required=False, help_text="CSV or a workbook.")
    # A browser forgets the chosen file when the form comes back with a question.
    kept_file = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        example = "\n".join("\t".join(map(str, row)) for row in self.layout.example)
        self.fields["text"].widget.attrs.update(placeholder=example, spellcheck="false")

    def clean(self) -> dict[str, Any]:
        self.cleaned_data["rows"] = []
        super().clean()
        source = "text" if self.cleaned_data.get("text", "").strip() else "file"
        try:
            content = self._content(source)
            table = self._read(content) if content else None
        except Unreadable as error:
            self.add_error(source, str(error))
            return self.cleaned_data
        if not content and self.table_required and not {"text", "file"} & set(self.errors):
            self.add_error("text", f"Paste a table of {self.layout.title}, or choose a file.")
        if table and (faults := self._faults(table)):
            self.add_error(source, forms.ValidationError(faults))
        elif table:
            self.cleaned_data["rows"] = table.rows()
        return self.cleaned_data

    def _content(self, source: str) -> bytes:
        file, kept = self.cleaned_data.get("file"), self.cleaned_data.get("kept_file", "")
        self._keep(b"")
        if source == "text" and file:
            raise Unreadable("Paste a table or choose a file, not both.")
        if source == "text":
            content = self.cleaned_data["text"].encode()
        elif "file" in self.errors:
            content = b""
        else:
            try:
                content = file.read(self.max_bytes + 1) if file else base64.b64decode(kept)
            except (binascii.Error, ValueError) as error:
                raise Unreadable("Choose the file again.") from error
        if len(content) > self.max_bytes:
            raise Unreadable(f"The table is larger than this page's limit of {self.max_bytes // 1024:,} kB.")
        if source == "file" and content:
            self._keep(content)
            self.fields["file"].help_text = "The file that you chose is kept, unless you choose or paste another."
        return content

    def _keep(self, content: bytes) -> None:
        self.data = copy.copy(self.data)
        self.data[self.add_prefix("kept_file")] = base64.b64encode(content).decode()  # type: ignore[index]

    def _read(self, content: bytes) -> Table | None:
        """Use an answer only once its question is asked, so that one left from another table overrules nothing."""
        answers: dict[str, str] = {}
        while (table := read(content, self.layout, answers)).questions:
            given = {question.key: self._answer(question, question.key in answers) for question in table.questions}
            if not all(given.values()):
                return None
            answers |= given
        return table

    def _answer(self, question: Question, asked_before: bool) -> str:
        name = answer_name(question)
        self.fields[name] = field = answer_field(question)
        try:
            if asked_before:
                raise forms.ValidationError("That answer does not settle it.")
            return field.clean(self.data.get(self.add_prefix(name)))
        except forms.ValidationError as error:
            self.add_error(name, error)
            if question.suggested and not asked_before:
                self.data[self.add_prefix(name)] = question.suggested  # type: ignore[index]
            return ""

    def _faults(self, table: Table) -> list[str]:
        if len(table.frame) > self.max_rows:
            return [f"The table has {len(table.frame):,} rows; this page takes {self.max_rows:,}."]
        if not table.problems and table.frame.empty:
            return [f"The table holds no {self.layout.title}."]
        more = len(table.problems) - SHOWN_PROBLEMS
        return [*map(str, table.problems[:SHOWN_PROBLEMS]), *[f"And {more:,} more."] * (more > 0)]
