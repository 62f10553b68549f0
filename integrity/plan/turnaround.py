"""What the next turnaround must cover, and which CMLs to read in it."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import HttpResponse

from integrity.analyses.approvals import chance_by
from integrity.analyses.models import Analysis
from integrity.assets.models import Site, Unit
from integrity.plan.models import Item
from integrity.thinning.answers import FOR_THE_PLAN
from integrity.ui import spreadsheets, units
from integrity.ui.forms import PageForm

# A CML at least this likely to pass its limit before the second turnaround is always read.
NOTABLE_CHANCE = 0.01


class ScopeForm(PageForm):
    first = forms.DateField(label="Next turnaround")
    second = forms.DateField(label="The one after")
    site = forms.ModelChoiceField(Site.objects.none(), required=False, empty_label="All")
    unit = forms.ModelChoiceField(Unit.objects.none(), required=False, empty_label="All")

    def __init__(self, data: Any, user: Any) -> None:
        super().__init__(data)
        self.user = user
        for name, model in (("site", Site), ("unit", Unit)):
            self.fields[name].queryset = model.objects.allowed(user).select_related()  # type: ignore[attr-defined]

    def clean(self) -> Any:
        first, second = self.cleaned_data.get("first"), self.cleaned_data.get("second")
        if first and second and second <= first:
            self.add_error("second", "This must be after the next turnaround.")
        return super().clean()

    def place(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in ("site", "unit") if self.cleaned_data[name]}

    def in_place(self) -> Any:
        place = {f"equipment__{name}": value for name, value in self.place().items()}
        return Item.objects.planned(self.user).filter(**place).select_related("equipment__unit", "analysis")

    def items(self) -> Any:
        """What cannot wait for the second turnaround."""
        return self.in_place().filter(due_on__lt=self.cleaned_data["second"])


def ranked_cmls(analysis: Analysis | None, second: dt.date) -> list[dict[str, Any]]:
    """The CMLs of a thinning analysis, likeliest to pass the limit by `second` first, and whether to read each.

    The back-test says how many are enough to know the rates. A CML that itself falls due is read whatever its rank.
    """
    if not analysis:
        return []
    result, enough = analysis.result, analysis.summary["figures"]["enough_cmls"]
    below = result["below_required"] or {"by_cml": {}}
    rows = []
    for key in result["ranking"]:
        cml, curve = result["cmls"][key], below["by_cml"].get(key)
        if cml.get("retired_on"):
            continue
        due_on = cml["due_on"] and dt.date.fromisoformat(cml["due_on"])
        summary = {"chance_by_date": curve and list(zip(below["dates"], curve, strict=True))}
        facts = {name: cml[name] for name in ("component", "cml", "last_thickness_mm", "required_thickness_mm")}
        in_doubt = any(flag in FOR_THE_PLAN for flag in cml["flags"])
        rows.append({**facts, "due_on": due_on, "chance": chance_by(summary, second), "in_doubt": in_doubt})
    rows.sort(key=lambda row: -(row["chance"] or 0))
    for rank, row in enumerate(rows, 1):
        reasons = {
            "Falls due": row["due_on"] and row["due_on"] < second,
            "Cannot be forecast": row["chance"] is None,
            "May pass its limit": (row["chance"] or 0) >= NOTABLE_CHANCE,
            "Its readings are in doubt": row.pop("in_doubt"),
            "Needed for the rates": enough is None or rank <= enough,
            # Newer readings may have made any of them the worst.
            "Result out of date": analysis.stale,
        }
        why = next((reason for reason, applies in reasons.items() if applies), "")
        row |= {"rank": rank, "read": bool(why), "why": why}
    return rows


def field_sheet(items: Any, second: dt.date) -> HttpResponse:
    """A survey to fill in. Its headings are those that an upload reads; rows left empty are passed over."""
    wall = units.WALL
    headings = ["Equipment", "Component", "CML", "Date", wall.titled("Thickness"), "Rank", "Priority"]
    headings += [wall.titled("Previous"), wall.titled("Limit"), "Chance by the second turnaround (%)"]

    def rows() -> Iterator[list[Any]]:
        for item in items.filter(kind="thinning").iterator(50):
            for row in ranked_cmls(item.analysis, second):
                known = [wall.shown(row["last_thickness_mm"]), wall.shown(row["required_thickness_mm"])]
                figures = [value and round(value, 3) for value in (*known, units.CHANCE.shown(row["chance"]))]
                place = [item.equipment.tag, row["component"], row["cml"]]
                yield [*place, None, None, row["rank"], row["why"] or "If time allows", *figures]

    return spreadsheets.download("field-sheet", "xlsx", headings, rows())
