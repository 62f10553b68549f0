"""What an upgrade did to the plan's dates."""

from typing import Any, ClassVar, Self

from django.db import models

from integrity.accounts.access import ScopedQuerySet
from integrity.analyses.models import Analysis
from integrity.analyses.sources import title_of
from integrity.assets.models import Equipment
from integrity.assets.records import Record


class MovedDateQuerySet(ScopedQuerySet["MovedDate"]):
    def moved(self, user: Any) -> Self:
        """What the person may see of the dates that did move, soonest first."""
        same = models.Q(due_on=models.F("previous_due_on")) | models.Q(due_on=None, previous_due_on=None)
        unmoved = self.model.objects.filter(same).values("pk")
        found = self.allowed(user).filter(reanalysed=True).exclude(pk__in=unmoved)
        return found.order_by(models.F("due_on").asc(nulls_last=True), "pk")


class MovedDate(Record):
    """An item's date before an upgrade that changed its method, and after its first analysis since.

    The upgrade writes the first half, and `plan.moves` the second.
    """

    site_path = "equipment__site"

    equipment = models.ForeignKey(Equipment, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=50)
    previous_analysis = models.ForeignKey(Analysis, models.SET_NULL, null=True, related_name="+")
    previous_due_on = models.DateField(null=True, help_text="In the plan before the upgrade, with any deferral.")
    previous_reason = models.TextField()
    was_stale = models.BooleanField(help_text="Its data had already changed before the upgrade.")
    upgraded_at = models.DateTimeField()
    reanalysed = models.BooleanField(default=False)
    analysis = models.ForeignKey(Analysis, models.SET_NULL, null=True, related_name="+")
    due_on = models.DateField(null=True)
    why = models.TextField(blank=True)

    objects: ClassVar[Any] = MovedDateQuerySet.as_manager()

    def __str__(self) -> str:
        return f"of {self.equipment}: {self.title.lower()}"

    @property
    def title(self) -> str:
        return title_of(self.kind)

    @property
    def days(self) -> int | None:
        """Negative when the date came forward."""
        return (self.due_on - self.previous_due_on).days if self.due_on and self.previous_due_on else None
