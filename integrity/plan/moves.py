"""Says why an item's date moved, when it is first analysed after an upgrade."""

from collections.abc import Iterator

from integrity.analyses.sources import SOURCES
from integrity.plan.models import Item, MovedDate


def settle(item: Item) -> None:
    """Call it when the item has taken a new analysis."""
    for move in MovedDate.objects.filter(equipment=item.equipment_id, kind=item.kind, reanalysed=False):
        if item.analysis_id != move.previous_analysis_id:
            move.reanalysed, move.analysis, move.due_on = True, item.analysis, item.due_on
            if move.due_on != move.previous_due_on:
                move.why = " ".join(filter(None, _causes(move)))
            move.save()


def _causes(move: MovedDate) -> Iterator[str]:
    old, new = move.previous_analysis, move.analysis
    if old and new:
        if old.due_on != move.previous_due_on:
            yield "Its deferral has lapsed."
        yield from SOURCES[move.kind].explain_move(old.result, new.result)
        known = {warning["code"] for warning in old.result["warnings"]}
        yield from (warning["message"] for warning in new.result["warnings"] if warning["code"] not in known)
    if new:
        yield new.summary["reason"]
    if move.was_stale or move.equipment.changes.filter(updated_at__gt=move.upgraded_at).exists():
        yield "Its records have changed too."
