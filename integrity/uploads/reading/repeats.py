"""Rows that repeat another."""

from .layout import Layout
from .outcome import Table


def reject_repeats(table: Table, layout: Layout) -> None:
    """Keep the first of each, or the least where the layout says so."""
    key = [name for name in layout.unique if name in table.frame]
    shared = table.frame.duplicated(key, keep=False)
    if not shared.any():
        return
    frame = table.frame[shared]
    if layout.keep_least:
        frame = frame.sort_values(layout.keep_least, kind="stable")
    repeated = frame.duplicated(key)
    kept = frame.groupby(key, dropna=False, sort=False)["row"].transform("first")[repeated]
    compared = [*key, layout.keep_least] if layout.keep_least else list(frame.columns.drop("row"))
    same = frame.duplicated(compared)[repeated]
    labels = [layout.by_name[name].label for name in key if frame[name].iloc[:1000].map(bool, na_action="ignore").any()]
    differs = f": the same {', '.join(labels)}, but a different value."
    if layout.keep_least:
        differs += f" The least {layout.by_name[layout.keep_least].label} is kept."
    messages = "A duplicate of row " + kept.astype(str) + same.map({True: ".", False: differs})
    table.reject(repeated.reindex(table.frame.index, fill_value=False), "", messages)
