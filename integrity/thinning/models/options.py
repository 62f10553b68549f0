"""The choices behind a thinning forecast, for one piece of equipment and for a site."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from analytics import InputError
from analytics.thinning.inputs import ItemFit
from integrity.analyses.queueing import Feed, refresh
from integrity.assets.history import Change
from integrity.assets.models import Equipment, Site
from integrity.assets.records import LinkedRecord, above_zero, positive


class Prior(models.TextChoices):
    VAGUE = "vague", "Vague"
    HDS_JOINT = "hds-joint", "Hydrotreater exchangers"
    HDS_PUBLISHED = "hds-published", "Hydrotreater exchangers, as published"
    SITE_JOINT = "site-joint", "This site's own"
    SITE_INDEPENDENT = "site-independent", "This site's own, in the published form"


class Options(Feed):
    site_path = "equipment__site"

    equipment = models.OneToOneField(Equipment, models.CASCADE, related_name="thinning_options")
    prior = models.CharField(
        max_length=20, choices=Prior, blank=True, help_text="What is believed of the rates before any reading."
    )
    percentile = models.PositiveSmallIntegerField(
        choices=[(80, "P80"), (90, "P90: more cautious")], default=80, help_text="The rate that sets the life."
    )
    ut_sd_mm = models.FloatField(
        "gauge error",
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(25, "This is over 25 mm.")],
        help_text="Standard deviation of one reading. Leave it empty, and it is learnt from the readings.",
    )
    piping_class = models.PositiveSmallIntegerField(
        choices=[(1, "Class 1"), (2, "Class 2"), (3, "Class 3")], null=True, blank=True, help_text="From API 570."
    )

    class Meta:
        verbose_name = verbose_name_plural = "forecast options"
        constraints = [
            models.CheckConstraint(condition=models.Q(ut_sd_mm__gte=0), name="options_gauge_error_not_negative"),
            models.CheckConstraint(condition=models.Q(percentile__in=[80, 90]), name="options_percentile_known"),
        ]

    def __str__(self) -> str:
        return f"of {self.equipment}"

    @classmethod
    def of(cls, equipment: Equipment) -> "Options":
        """The stored options, or else unsaved defaults."""
        return cls.objects.filter(equipment=equipment).first() or cls(equipment_id=equipment.pk)

    @property
    def default_prior(self) -> str:
        is_hydrotreater = self.equipment.category == Equipment.Category.HYDROTREATER_EXCHANGER
        return (Prior.HDS_JOINT if is_hydrotreater else Prior.VAGUE).value

    @property
    def prior_in_force(self) -> str:
        return self.prior or self.default_prior


class SiteFeed(LinkedRecord):
    """A site's record that the forecasts of its equipment rest on."""

    site_path = "site"
    site_id: int
    # Picks out the equipment concerned.
    concerns = models.Q()

    class Meta:
        abstract = True

    def saved(self, before: Any) -> None:
        super().saved(before)
        self.refresh_sites([self.site_id, *([before.site_id] if before else [])])

    def deleted(self, log: list[Change]) -> None:
        super().deleted(log)
        self.refresh_sites([self.site_id])

    @classmethod
    def refresh_sites(cls, site_ids: list[int]) -> None:
        for equipment in Equipment.objects.filter(cls.concerns, site__in=site_ids):
            refresh(equipment, "thinning")


def _cap(label: str, help_text: str) -> Any:
    validators: list[Any] = [positive, MaxValueValidator(10)]
    return models.FloatField(label, null=True, blank=True, validators=validators, help_text=help_text)


class SitePolicy(SiteFeed):
    """A site can shorten the codes' caps on the interval, and never lengthen them."""

    site = models.OneToOneField(Site, models.CASCADE, related_name="thinning_policy")
    vessel_interval_y = _cap("longest interval for vessels", "API 510 allows 10.")
    piping_interval_y = _cap("longest interval for piping", "API 570 allows 5 in class 1, and 10 in classes 2 and 3.")

    class Meta:
        verbose_name = "thinning policy"
        verbose_name_plural = "thinning policies"
        constraints = [
            above_zero("vessel_interval_y", "policy_vessel_interval_positive"),
            above_zero("piping_interval_y", "policy_piping_interval_positive"),
        ]

    def __str__(self) -> str:
        return f"of {self.site}"


class FleetFit(SiteFeed):
    """The distribution of rates that was fitted elsewhere to one item. It adds to a site's own prior."""

    concerns = models.Q(thinning_options__prior__startswith="site-")

    site = models.ForeignKey(Site, models.CASCADE, related_name="fleet_fits")
    item = models.CharField(max_length=200, blank=True, help_text="Equipment with this tag leaves the fit out.")
    location_mm_y = models.FloatField("location")
    scale_mm_y = models.FloatField("scale")
    shape = models.FloatField(help_text="ξ; positive for a heavy upper tail.")

    class Meta:
        ordering = ["pk"]
        constraints = [
            above_zero("location_mm_y", "fit_location_positive"),
            above_zero("scale_mm_y", "fit_scale_positive"),
        ]

    def __str__(self) -> str:
        return self.item or str(self.pk)

    def clean(self) -> None:
        try:
            ItemFit.parse(self.fit())
        except InputError as error:
            raise ValidationError({field: f"This {message}." for field, message in error.problems}) from None

    def fit(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ItemFit.model_fields}
