"""The forms of the upload pages. The admin site and the API check a new file with the same one."""

from typing import Any

from django import forms
from django.utils.text import capfirst

from integrity.accounts.models import Role

from . import steps
from .forms import answer_field, answer_name
from .kinds import UploadKind
from .models import SavedMapping, Upload
from .previews import Json, question_of
from .reading import Layout, Unreadable, limits
from .reading.naming import IGNORE

MOST_FILES = 50
# Two fields for each, within the number of fields that Django takes in one request.
MOST_COLUMNS_CORRECTED = 300


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput(attrs={"data-max-bytes": limits.MAX_BYTES})

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        files = data or [None]
        if len(files) > MOST_FILES:
            raise forms.ValidationError(f"Choose at most {MOST_FILES} files at a time.")
        return [self._one(file) for file in files]

    def _one(self, file: Any) -> Any:
        file = super().clean(file)
        try:
            limits.check_bytes(file.size)
        except Unreadable as error:
            raise forms.ValidationError(f"{file.name}: {error}") from error
        return file


class NewUploadForm(forms.Form):
    file = FilesField(
        label="Files",
        allow_empty_file=True,
        help_text=f"Drop one file or several here, up to {limits.MAX_BYTES // 1024**2} MB in all.",
    )

    def __init__(self, *args: Any, kind: UploadKind, user: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.kind, self.user = kind, user
        if target := kind.target:
            records: Any = target.model._default_manager.all()
            self.fields[target.name] = field = forms.ModelChoiceField(
                records.allowed(user, Role.ENGINEER) if hasattr(records, "allowed") else records,
                label=capfirst(target.name.replace("_", " ")),
                required=target.required,
                help_text=target.help_text,
                empty_label="Choose…" if target.required else "As the file says",
            )
            if hasattr(target.model, "site"):
                field.queryset = field.queryset.select_related("site")  # type: ignore[union-attr]
                field.label_from_instance = _with_site  # type: ignore[method-assign]
        mappings = SavedMapping.objects.filter(kind=kind.name)
        if self.data.get("mapping") or mappings.exists():
            self.fields["mapping"] = forms.ModelChoiceField(
                mappings, label="Saved mapping", required=False, empty_label="None", help_text="The vendor's layout."
            )

    def start(self, answers: dict[str, str] | None = None) -> list[Upload]:
        data = self.cleaned_data
        target = data[self.kind.target.name] if self.kind.target else None
        return [
            steps.start(self.user, self.kind.name, file, target, answers, data.get("mapping")) for file in data["file"]
        ]


def _with_site(obj: Any) -> str:
    return f"{obj} ({obj.site})" if obj.site else str(obj)


class AnswersForm(forms.Form):
    """The open questions, those already answered, and a correction for each column."""

    def __init__(self, data: Any, upload: Upload) -> None:
        super().__init__(data)
        self.upload, self.keys = upload, dict[str, str]()
        preview = upload.preview
        self.asking = [self._question(each) for each in preview.get("questions", [])]
        self.answered = [self._question(each) for each in preview.get("answered", [])]
        if len(preview.get("sheets", [])) > 1 and "sheet" not in self.keys.values():
            choices = [("", preview["sheet"]), *((name, name) for name in preview["sheets"])]
            self.answered.append(self._choice("sheet", "sheet", "Sheet", choices))
        self.columns = [self._column(index, column) for index, column in enumerate(preview.get("columns", []))]

    def _add(self, name: str, key: str, field: forms.Field) -> forms.BoundField:
        field.required, field.initial = False, self.upload.answers.get(key, "")
        field.widget.attrs["form"] = "answers"
        self.fields[name], self.keys[name] = field, key
        return self[name]

    def _choice(self, name: str, key: str, label: str, choices: list[tuple[str, str]]) -> forms.BoundField:
        if key in self.upload.answers:
            choices[0] = ("", "As the file says")
        return self._add(
            name, key, forms.ChoiceField(label=label, choices=choices, widget=forms.Select({"aria-label": label}))
        )

    def _question(self, stored: Json) -> forms.BoundField:
        question = question_of(stored)
        return self._add(answer_name(question), question.key, answer_field(question))

    def _column(self, index: int, column: Json) -> Json:
        layout: Layout | None = self.upload.importer.layout
        if layout is None or index >= MOST_COLUMNS_CORRECTED:
            return column
        heading, field = (
            column["heading"],
            layout.by_name.get(column["field"], layout.rest if column["field"] else None),
        )
        uses = [("", capfirst(column["meaning"]) or "Not used")]
        uses += [*((each.name, capfirst(each.label)) for each in layout.fields), (IGNORE, "Leave it out")]
        controls = {"use": self._choice(f"use_{index}", f"column:{heading}", f"Use of {heading}", uses)}
        if field and field.kind.dimension and f"unit:{heading}" not in self.keys.values():
            units = [("", column["unit"] or "Not stated"), *field.kind.dimension.choices]
            controls["unit_choice"] = self._choice(f"unit_{index}", f"unit:{heading}", f"Unit of {heading}", units)
        return column | controls

    def answers(self) -> dict[str, str]:
        return {key: self.cleaned_data[name] for name, key in self.keys.items() if name in self.data}


class MappingForm(forms.Form):
    vendor = forms.CharField(max_length=100)
