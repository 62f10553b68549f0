"""Names that are unique whatever their case. Python folds them, since the two databases do not agree on how."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import DEFAULT_DB_ALIAS, models

from integrity.ui.text import fold

# Columns that serve the constraint alone, and are shown nowhere.
HIDDEN = ["folded", "twin"]


class FoldedField(models.TextField):
    """Holds the folded text of the field `source`. `save` and `bulk_create` fill it; `update` does not."""

    def __init__(self, source: str, **options: Any) -> None:
        self.source = source
        super().__init__(**{"editable": False, "blank": True, "default": "", **options})

    def deconstruct(self) -> Any:
        name, path, _, options = super().deconstruct()
        return name, path, [self.source], options

    def pre_save(self, model_instance: models.Model, add: bool) -> str:
        folded = fold(getattr(model_instance, self.source))
        setattr(model_instance, self.attname, folded)
        return folded


def twin_field() -> Any:
    """0, or the record's id if an earlier version stored it beside another of the same folded name."""
    return models.BigIntegerField(default=0, editable=False)


class UniqueName(models.UniqueConstraint):
    """Over `folded`, `twin` and perhaps `site`. Twins may be edited, but no new one can be made."""

    def validate(self, model: Any, instance: Any, exclude: Any = None, using: Any = DEFAULT_DB_ALIAS) -> None:
        field = model._meta.get_field("folded")
        if {field.source, "site"} & set(exclude or ()):
            return
        site_id = getattr(instance, "site_id", None)
        if ("site" in self.fields) != (site_id is not None):
            return
        place = {"site": site_id} if hasattr(instance, "site_id") else {}
        named = model._base_manager.using(using).filter(folded=fold(getattr(instance, field.source) or ""), **place)
        holders = set(named.order_by().values_list("pk", flat=True))
        if holders and instance.pk not in holders:
            raise ValidationError(self.get_violation_error_message(), code=self.violation_error_code)
