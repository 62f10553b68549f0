"""Forms in the reader's units. Draw one with `{% include "ui/fields.html" %}`."""

from collections.abc import Iterator
from typing import Any

from django import forms

from integrity.ui import units


class QuantityField(forms.FloatField):
    """Shows and takes a number in the reader's unit, and cleans to the stored one."""

    def __init__(self, quantity: units.Quantity, original: float | None = None, **options: Any) -> None:
        super().__init__(**options)
        self.quantity, self.original = quantity, original

    def prepare_value(self, value: Any) -> Any:
        return f"{self.quantity.shown(value):.7g}" if isinstance(value, int | float) else value

    def to_python(self, value: Any) -> Any:
        shown = super().to_python(value)
        if shown is None:
            return None
        # A figure left as it was shown must not drift by its rounding.
        if self.original is not None and shown == float(self.prepare_value(self.original)):
            return self.original
        return float(f"{self.quantity.stored(shown):.12g}")


class PageFormMixin(forms.BaseForm):
    """Gives date fields a picker, and a unit to each number whose name ends in one (see `units.of_field`)."""

    # Quantities for the fields whose names do not say.
    quantities: dict[str, units.Quantity] = {}
    # Headings, each with the field that it stands before.
    headings: dict[str, str] = {}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            quantity = self.quantities.get(name) or units.of_field(name)
            if quantity and isinstance(field, forms.FloatField):
                self.fields[name] = QuantityField(
                    quantity,
                    original=self.get_initial_for_field(field, name),
                    label=quantity.titled(str(field.label)),
                    required=field.required,
                    initial=field.initial,
                    help_text=field.help_text,
                    validators=field.validators,
                )
            elif isinstance(field, forms.DateField):
                field.widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
            elif isinstance(field.widget, forms.Textarea) and field.widget.attrs.get("rows") == "10":
                field.widget.attrs["rows"] = 3

    def clean(self) -> Any:
        # The reader may have changed units in another tab, and 0.5 in is not 0.5 mm.
        if self.data.get("units", units.system()) != units.system():
            raise forms.ValidationError("Your units changed while this form was open. Check each figure's unit.")
        return super().clean()

    def with_headings(self) -> Iterator[tuple[str, forms.BoundField]]:
        before = {name: heading for heading, name in self.headings.items()}
        return ((before.get(field.name, ""), field) for field in self.visible_fields())


class PageForm(PageFormMixin, forms.Form):
    pass
