"""What falls due, and what has been put off."""

import datetime as dt
from typing import Any, ClassVar, Self

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone

from integrity.accounts.access import ScopedQuerySet
from integrity.analyses.approvals import chance_by
from integrity.analyses.models import Analysis
from integrity.analyses.sources import SOURCES, Json, title_of
from integrity.assets.models import Equipment
from integrity.assets.records import LinkedRecord, Record

YEAR = dt.timedelta(days=365)
# The chance of having passed the limit a year from now, at which each likelihood class begins.
LIKELIHOODS = {2: 1e-4, 3: 1e-3, 4: 1e-2, 5: 1e-1}
STALE = "Its result is out of date. Wait for the new analysis."


class ItemQuerySet(ScopedQuerySet["Item"]):
    def planned(self, user: Any) -> Self:
        """What the person may see of the plan, soonest first."""
        in_service = self.allowed(user).filter(equipment__retired_on=None)
        return in_service.order_by(models.F("due_on").asc(nulls_last=True), "equipment__tag", "pk")

    def with_likelihood(self) -> Self:
        """Adds `likelihood`: 1 to 5, or 0 where the forecast cannot say."""
        then = timezone.localdate() + YEAR
        reached = {level: models.When(**{f"likelihood_{level}_on__lte": then}, then=level) for level in LIKELIHOODS}
        beyond = models.When(models.Q(forecast_until=None) | models.Q(forecast_until__lt=then), then=0)
        return self.annotate(likelihood=models.Case(reached[5], beyond, reached[4], reached[3], reached[2], default=1))


class Item(Record):
    """What is known of one kind for one piece of equipment in service, in columns that the database can sort.

    `plan.tracking` keeps it; nothing here is entered by hand.
    """

    site_path = "equipment__site"

    equipment = models.ForeignKey(Equipment, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=50)
    analysis = models.OneToOneField(Analysis, models.SET_NULL, null=True, related_name="+")
    due_on = models.DateField(null=True, db_index=True, help_text="The analysis's date, or the end of a deferral.")
    reason = models.TextField()
    headline = models.TextField()
    below_limit = models.BooleanField(default=False)
    awaiting_decision = models.PositiveIntegerField(default=0)
    lacks = models.TextField(blank=True, help_text="What it needs before it can be analysed.")
    failure = models.TextField(blank=True, help_text="Why its latest analysis gave no result.")
    warnings = models.JSONField(default=list, blank=True)
    # The site whose webhooks know of the row.
    announced_site_id = models.BigIntegerField(null=True)
    deferral = models.ForeignKey("Deferral", models.SET_NULL, null=True, related_name="+")
    # When the chance of having passed the limit reaches each class. Dates, unlike classes, do not age.
    likelihood_2_on = models.DateField(null=True)
    likelihood_3_on = models.DateField(null=True)
    likelihood_4_on = models.DateField(null=True)
    likelihood_5_on = models.DateField(null=True)
    forecast_until = models.DateField(null=True)

    objects: ClassVar[Any] = ItemQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["equipment", "kind"], name="one_item_per_kind")]

    def __str__(self) -> str:
        return f"{self.equipment}: {self.title.lower()}"

    def get_absolute_url(self) -> str:
        return reverse(SOURCES[self.kind].url_name, args=[self.equipment_id])

    @property
    def title(self) -> str:
        return title_of(self.kind)

    @property
    def is_stale(self) -> bool:
        return bool(self.analysis and self.analysis.stale)

    @property
    def can_be_deferred(self) -> bool:
        return bool(self.due_on and self.forecast_until and not self.below_limit and not self.is_stale)

    @property
    def summary(self) -> Json:
        return self.analysis.summary if self.analysis else {}

    def values(self) -> dict[str, Any]:
        return {field.attname: getattr(self, field.attname) for field in self._meta.concrete_fields}


class Deferral(LinkedRecord):
    """A later date than the analysis allows. It counts once it is approved, and lapses if the analysis worsens."""

    class Status(models.TextChoices):
        PROPOSED = "proposed", "Awaiting approval"
        APPROVED = "approved"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"
        LAPSED = "lapsed"

    site_path = "equipment__site"

    equipment = models.ForeignKey(Equipment, models.PROTECT, related_name="deferrals")
    kind = models.CharField(max_length=50)
    until = models.DateField("new date")
    reason = models.TextField(
        max_length=2000, help_text="Why it cannot be done in time, and what keeps it safe meanwhile."
    )
    status = models.CharField(max_length=10, choices=Status, default=Status.PROPOSED, editable=False)
    analysis = models.ForeignKey(Analysis, models.PROTECT, editable=False, related_name="+")
    due_on = models.DateField(editable=False, help_text="The analysis's date.")
    chance_when_due = models.FloatField(editable=False)
    chance_when_deferred = models.FloatField(editable=False)
    proposed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, editable=False, related_name="+"
    )
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, editable=False, related_name="+"
    )
    decided_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.CheckConstraint(condition=models.Q(until__gt=models.F("due_on")), name="deferral_is_later"),
            models.CheckConstraint(
                condition=~models.Q(status="approved") | models.Q(decided_by__isnull=False),
                name="deferral_has_approver",
            ),
        ]

    def __str__(self) -> str:
        return f"of {self.equipment} to {self.until}"

    def get_absolute_url(self) -> str:
        return reverse("plan:deferral", args=[self.pk])

    @property
    def added_chance(self) -> float:
        return self.chance_when_deferred - self.chance_when_due

    def clean(self) -> None:
        """Checks a new deferral, and works out what it costs."""
        if self.pk or not self.equipment_id or not self.until:
            return
        item = self._item()
        if item and item.below_limit:
            raise ValidationError("It is already past its limit. That needs an assessment, and cannot be deferred.")
        if not item or not item.analysis or not item.analysis.due_on:
            raise ValidationError({"kind": "Nothing of this kind is due for this equipment."})
        if item.is_stale:
            raise ValidationError(STALE)
        self.analysis, self.due_on = item.analysis, item.analysis.due_on
        if self.until <= max(self.due_on, timezone.localdate()):
            raise ValidationError({"until": f"This must be after today, and after the due date of {self.due_on}."})
        past_life = self._past_life(item.analysis)
        when_due, when_deferred = (chance_by(item.analysis.summary, day) for day in (self.due_on, self.until))
        if when_due is None or when_deferred is None:
            reach = f"reaches only to {item.forecast_until}" if item.forecast_until else "gives no probability"
            unstated = f"The forecast {reach}, so the added risk cannot be stated."
            raise ValidationError({"until": f"{past_life} {unstated}".strip()})
        if past_life:
            raise ValidationError({"until": past_life})
        self.chance_when_due, self.chance_when_deferred = when_due, when_deferred

    def holds_under(self, analysis: Analysis) -> bool:
        """Whether a later analysis leaves the date as it was, and the risk no more than a tenth higher."""
        chance = chance_by(analysis.summary, self.until)
        no_worse = chance is not None and chance <= 1.1 * self.chance_when_deferred + 1e-9
        within_life = not analysis.summary["below_limit"] and not self._past_life(analysis)
        return analysis.due_on == self.due_on and no_worse and within_life

    def obstacle(self, user: Any) -> str:
        """Why this person cannot approve it now, if they cannot."""
        site = self.equipment.site
        if site and site.second_approver_for_deferrals and self.proposed_by_id == user.pk:
            return f"You proposed it, and {site} requires that someone else approves a deferral."
        item = self._item()
        if not item or not item.analysis:
            return "Nothing of this kind is due for this equipment."
        if item.is_stale:
            return STALE
        if refusal := self._past_life(item.analysis):
            return refusal
        return "" if self.holds_under(item.analysis) else "A later analysis no longer supports it. Propose it again."

    def _item(self) -> Item | None:
        return Item.objects.filter(equipment=self.equipment_id, kind=self.kind).first()

    def _past_life(self, analysis: Analysis) -> str:
        end = SOURCES[self.kind].end_of_life(analysis.result)
        return f"No deferral may pass the end of its life, on {end}." if end and self.until > end else ""
