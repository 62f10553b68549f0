"""Give the columns of one table their fields, in the order in which the evidence counts."""

from .layout import Field
from .naming import Naming
from .numbers import unit_after
from .spreading import Spreader


def assign(naming: Naming) -> None:
    layout = naming.layout
    spreader = Spreader(naming, layout.wide) if layout.wide else None
    naming.take_answered(except_for=(layout.wide.value, layout.wide.date) if layout.wide else ())
    naming.take_claimed()
    if spreader:
        spreader.take_pairs()
        naming.take_answered(except_for=(spreader.wide.value,))
        if not spreader.take_names():
            spreader.take_values()
    for field in sorted(layout.fields, key=lambda field: not field.required):
        is_spread = spreader and field is spreader.value
        if field.name not in naming.given and not is_spread:
            naming.take_best(field)
            _drop_if_unitless(naming, field)
    if spreader:
        spreader.prefer_heading_dates()
    if layout.rest:
        for index in list(naming.free):
            naming.take_rest(index, layout.rest)


def _drop_if_unitless(naming: Naming, field: Field) -> None:
    """A figure that is only kept for the record is not worth a question."""
    source = naming.single.get(field.name)
    if not source or not field.keeps_row or not field.kind.dimension or field.unit_of or source.unit:
        return
    column = naming.column(source.index)
    if not any(map(unit_after, column.profile.cells)) and f"unit:{column.heading}" not in naming.answers:
        naming.release(field.name, f"a {field.label} with no unit; choose its use to keep it")
