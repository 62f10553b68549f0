"""The forms of the upload pages. The admin site and the API check a new file with the same one."""

from typing import Any

from django import forms
from django.utils.text import capfirst

from integrity.accounts.models import Role

from . import steps
from .kinds import KINDS
from .models import SavedMapping, Upload
from .reading import Unreadable, limits
from .recognising import AUTO, KEY
from .registry import Importer

MOST_FILES = 50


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

    def __init__(self, *args: Any, kind: Importer[Any], user: Any, is_told: bool = True, **kwargs: Any) -> None:
        """Unless the person has told the `kind`, it is only the one expected, and each file's own is found."""
        super().__init__(*args, **kwargs)
        self.kind, self.user, self.is_told = kind, user, is_told and bool(kind.name)
        if target := kind.target:
            records: Any = target.model._default_manager.all()
            self.fields[target.name] = field = forms.ModelChoiceField(
                records.allowed(user, Role.ENGINEER) if hasattr(records, "allowed") else records,
                label=capfirst(target.name.replace("_", " ")),
                required=target.required and self.is_told,
                help_text=target.help_text if self.is_told else "For the files that belong to one.",
                empty_label="Choose…" if target.required and self.is_told else "As the file says",
            )
            if hasattr(target.model, "site"):
                field.queryset = field.queryset.select_related("site")  # type: ignore[union-attr]
                field.label_from_instance = _with_site  # type: ignore[method-assign]
        mappings = SavedMapping.objects.filter(kind__in=[kind.name] if self.is_told else KINDS)
        if self.data.get("mapping") or mappings.exists():
            self.fields["mapping"] = choice = forms.ModelChoiceField(
                mappings, label="Saved mapping", required=False, empty_label="None", help_text="The vendor's layout."
            )
            choice.label_from_instance = _with_kind  # type: ignore[method-assign]

    def start(self, answers: dict[str, str] | None = None) -> list[Upload]:
        data = self.cleaned_data
        target = data.get(self.kind.target.name) if self.kind.target else None
        answers = ({} if self.is_told else {KEY: AUTO}) | (answers or {})
        return [
            steps.start(self.user, self.kind.name, file, target, answers, data.get("mapping")) for file in data["file"]
        ]


def _with_kind(obj: Any) -> str:
    return f"{obj} ({KINDS[obj.kind].label.lower()})"


def _with_site(obj: Any) -> str:
    return f"{obj} ({obj.site})" if obj.site else str(obj)


class MappingForm(forms.Form):
    vendor = forms.CharField(max_length=100)
