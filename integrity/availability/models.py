"""Systems, their components, and the changes that people want to try."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models, transaction
from django.urls import reverse

from analytics import InputError
from analytics.availability import inputs
from analytics.availability.structure import MOST_COMPONENTS, build_tree
from integrity.accounts.locks import lock_in_order
from integrity.analyses.models import Analysis
from integrity.analyses.queueing import Feed
from integrity.assets.models import Equipment, Site, Unit
from integrity.assets.records import above_zero, positive
from integrity.availability.blocks import Diagram, empty_structure

KIND = "availability"
# The fields of a component that the analysis takes.
DATA_FIELDS = tuple(inputs.Component.model_fields)


def one_line(text: str) -> None:
    if not text.isprintable():
        raise ValidationError("This must be one line of plain text.")


def spread_share(value: float) -> None:
    if not 0 <= value < 1:
        raise ValidationError("A spread must be at least 0 and below 100%.")


def _within(least: float, most: float) -> list[Any]:
    return [MinValueValidator(least), MaxValueValidator(most)]


def _amount(label: str, least: float, most: float, **options: Any) -> Any:
    options = options if "default" in options else {"null": True, "blank": True, **options}
    return models.FloatField(label, validators=[positive, *_within(least, most)], **options)


def _rate(label: str, **options: Any) -> Any:
    return _amount(label, inputs.LEAST_RATE_PER_H, inputs.MOST_RATE_PER_H, **options)


def _hours(label: str, **options: Any) -> Any:
    return _amount(label, inputs.LEAST_HOURS, inputs.MOST_HOURS, **options)


def _stays(record: Any, field: str, message: str) -> None:
    moved = type(record).objects.filter(pk=record.pk).exclude(**{field: getattr(record, f"{field}_id")})
    if record.pk and moved.exists():
        raise ValidationError({field: message})


class System(Feed):
    site_path = "site"
    subject_path = ""

    name = models.CharField(max_length=200, validators=[one_line])
    site = models.ForeignKey(Site, models.PROTECT, related_name="systems")
    unit = models.ForeignKey(
        Unit, models.PROTECT, null=True, blank=True, related_name="systems", help_text="The unit that it stands for."
    )
    structure = models.JSONField(
        default=empty_structure,
        help_text='A group: {"series": [...]}, {"parallel": [...]} or {"at_least": k, "of": [...]}, with an optional '
        '"name". Each member is a group, or the name of a component or of a shared group.',
    )
    groups = models.JSONField(default=dict, blank=True, help_text="Groups that stand in several places, by name.")
    mission_time_h = _hours("mission time", default=168.0, help_text="The run for which reliability is worked out.")
    spread = models.FloatField(
        default=0.15, validators=[spread_share], help_text="How far each rate and repair time may be off, either way."
    )
    membership = models.FloatField(
        default=0.6, validators=[positive, MaxValueValidator(1)], help_text="How far you trust the data, up to 1."
    )
    non_membership = models.FloatField(
        "non-membership", default=0.2, validators=_within(0, 0.999), help_text="How far you doubt it, from 0."
    )
    surface_reliability = _amount("reliability", 1e-12, 1 - 1e-12)
    surface_failure_rate_per_h = _rate("failure rate")
    surface_availability = _amount("availability", 1e-12, 1)
    notes = models.TextField(blank=True, max_length=10_000)
    invented = models.BooleanField(default=False, editable=False, help_text="Made up for the demo.")

    class Meta:
        ordering = ["name", "pk"]
        constraints = [
            models.UniqueConstraint(
                "site",
                "name",
                name="system_name_unique",
                violation_error_message="This site already has a system of this name.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("availability:dashboard", args=[self.pk])

    def clean(self) -> None:
        _stays(self, "site", "A system cannot move to another site. Export it, and upload it there.")
        if self.unit and self.site_id and self.unit.site_id != self.site_id:
            raise ValidationError({"unit": f"{self.unit.name} is at {self.unit.site}, not at {self.site}."})
        if (self.membership or 0) + (self.non_membership or 0) > 1 + 1e-12:
            raise ValidationError({"membership": "Membership and non-membership must not sum past 1."})
        if missing := [name for name, value in self.surface.items() if value is None and any(self.surface.values())]:
            raise ValidationError({f"surface_{missing[0]}": "Give all three values for the surface, or none."})
        self.check_structure(draft=True)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        with transaction.atomic():
            lock_in_order([self])
            Analysis.objects.of(KIND, self).delete()
            return super().delete(*args, **kwargs)

    @property
    def surface(self) -> dict[str, float | None]:
        return {name: getattr(self, f"surface_{name}") for name in inputs.SurfaceChoice.model_fields}

    @property
    def diagram(self) -> Diagram:
        return Diagram(self.structure, self.groups)

    def component_names(self) -> list[str]:
        return list(self.components.values_list("name", flat=True)) if self.pk else []

    def check_structure(self, draft: bool) -> None:
        """A `draft` may have groups that still lack members, as one has while it is being drawn."""
        for field in ("structure", "groups"):
            if not isinstance(getattr(self, field), dict):
                raise ValidationError({field: "This must be an object."})
        if not all(name.isprintable() and 0 < len(name) <= 200 for name in self.groups):
            raise ValidationError({"groups": "Each name must be one line of 1 to 200 characters."})
        try:
            build_tree(self.structure, self.groups, self.component_names(), draft)
        except InputError as error:
            path, message = error.problems[0]
            field = "groups" if path.startswith("groups") else "structure"
            raise ValidationError({field: f"{field}{path[len('system') :]} {message}."}) from None


class Component(Feed):
    site_path = "system__site"
    subject_path = "system"

    system = models.ForeignKey(System, models.CASCADE, related_name="components")
    name = models.CharField(max_length=200, validators=[one_line])
    equipment = models.ForeignKey(Equipment, models.SET_NULL, null=True, blank=True, related_name="system_components")
    failure_rate_per_h = _rate("failure rate")
    repair_time_h = _hours("repair time")
    spread = models.FloatField(null=True, blank=True, validators=[spread_share], help_text="In place of the system's.")
    failure_rate_low_per_h = _rate("lowest failure rate")
    failure_rate_high_per_h = _rate("highest failure rate")
    repair_time_low_h = _hours("shortest repair time")
    repair_time_high_h = _hours("longest repair time")
    probability = models.FloatField(
        null=True, blank=True, validators=_within(0, 1), help_text="Of being down, if no rate or repair time is known."
    )
    source = models.CharField(max_length=200, blank=True, help_text="Where the figures come from.")

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                "system",
                "name",
                name="system_component_name_unique",
                violation_error_message="This system already has a component of this name.",
            ),
            above_zero("failure_rate_per_h", "system_component_rate_positive"),
            above_zero("repair_time_h", "system_component_repair_positive"),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("availability:components", args=[self.system_id])

    def clean(self) -> None:
        if problems := inputs.range_problems(self):
            raise ValidationError({field: f"This {message}." for field, message in problems})
        if not self.system_id:
            return
        _stays(self, "system", "A component cannot move to another system.")
        if self.name in self.system.groups:
            raise ValidationError({"name": "A shared group of this system has this name."})
        if self.equipment and self.equipment.site_id != self.system.site_id:
            raise ValidationError({"equipment": f"{self.equipment} is not at {self.system.site}."})
        if not self.pk and self.system.components.count() >= MOST_COMPONENTS:
            raise ValidationError(f"A system may have at most {MOST_COMPONENTS:,} components.")

    def saved(self, before: Any) -> None:
        if before and before.name != self.name:
            self._replace_in_diagram(before.name, self.name)
        super().saved(before)

    def deleted(self, log: Any) -> None:
        self._replace_in_diagram(self.name, None)
        super().deleted(log)

    def _replace_in_diagram(self, old: str, new: str | None) -> None:
        self.system = system = System.objects.select_for_update(no_key=True).get(pk=self.system_id)
        if system.diagram.replace(old, new):
            system.save()

    @property
    def data(self) -> dict[str, float]:
        return {name: value for name in DATA_FIELDS if (value := getattr(self, name)) is not None}


class WhatIf(Feed):
    """A change that is tried in each analysis of the system, and alters nothing else."""

    site_path = "component__system__site"
    subject_path = "component__system"

    component = models.ForeignKey(Component, models.CASCADE, related_name="what_ifs")
    failure_rate_per_h = _rate("new failure rate")
    repair_time_h = _hours("new repair time")
    spares = models.SmallIntegerField(
        default=0, validators=_within(-1, inputs.MOST_SPARES), help_text="How many like it to add; -1 takes it out."
    )

    class Meta:
        ordering = ["pk"]
        verbose_name = "what-if"

    def __str__(self) -> str:
        return f"for {self.component}"

    def get_absolute_url(self) -> str:
        return f"{self.component.system.get_absolute_url()}#what-if"

    def clean(self) -> None:
        if not self.component_id:
            return
        system, timed = self.component.system, self.failure_rate_per_h or self.repair_time_h
        if not (timed or self.spares):
            raise ValidationError("Change the failure rate, the repair time or the redundancy.")
        if timed and self.component.probability is not None:
            raise ValidationError({"component": "It has only a probability, so only its redundancy can change."})
        if self.component.name not in system.diagram.placed():
            raise ValidationError({"component": "It is not in the diagram."})
        if WhatIf.objects.filter(component__system=system).exclude(pk=self.pk).count() >= inputs.MOST_WHAT_IFS:
            raise ValidationError(f"A system may have at most {inputs.MOST_WHAT_IFS} what-ifs. Remove one first.")
