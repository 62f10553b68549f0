"""From stored records to the input of a `thinning` analysis."""

from typing import Any

from django.db.models import Max, Q
from django.utils import timezone

from analytics.thinning.inputs import FEWEST_SITE_FITS
from integrity.analyses.models import Analysis
from integrity.analyses.sources import Json
from integrity.assets.models import Equipment
from integrity.thinning.models import Cml, FleetFit, Options, Reading, SitePolicy

Category = Equipment.Category
CODE_OF_CATEGORY = {
    Category.VESSEL.value: "vessel",
    Category.EXCHANGER.value: "vessel",
    Category.HYDROTREATER_EXCHANGER.value: "vessel",
    Category.PIPING.value: "piping",
    Category.PIPELINE.value: "piping",
}


def counted_readings(equipment: Equipment) -> Any:
    return Reading.objects.filter(campaign__equipment=equipment).exclude(decision=Reading.Decision.EXCLUDED)


def lacks(equipment: Equipment) -> str:
    return "" if counted_readings(equipment).exists() else f"{equipment} has no thickness readings to analyse."


def build_input(equipment: Equipment) -> Json:
    options = Options.of(equipment)
    options.equipment = equipment
    # Readings first: a component that is added meanwhile does no harm, but a missing one would.
    readings = _readings(equipment)
    components = _components(equipment)
    all_pipe = all(component.get("shape") == "pipe" for component in components)
    code = CODE_OF_CATEGORY.get(equipment.category) or ("piping" if options.piping_class or all_pipe else "vessel")
    policy = SitePolicy.objects.filter(site=equipment.site_id).first()
    return _known(
        components=components,
        cmls=_overrides(equipment),
        readings=readings,
        equipment_type=code,
        piping_class=options.piping_class if code == "piping" else None,
        max_interval_y=policy and getattr(policy, f"{code}_interval_y"),
        ut_sd_mm=options.ut_sd_mm,
        prior=prior_input(options.prior_in_force, equipment),
        percentile=options.percentile,
        # It sets only how far the charts reach, so a year's inputs can stay equal.
        as_of=timezone.localdate().replace(month=1, day=1),
    )


def prior_input(name: str, equipment: Equipment) -> str | Json:
    if not name.startswith("site-"):
        return name
    fits = site_fits(equipment)
    if len(fits) < FEWEST_SITE_FITS:
        raise ValueError(
            f"A site's own prior needs {FEWEST_SITE_FITS} other items, and there are {len(fits)}. Analyse more "
            "equipment of this class at its site, or add fits under Thinning policy, or choose another prior."
        )
    return {"form": name.removeprefix("site-"), "fits": fits}


def site_fits(equipment: Equipment) -> list[Json]:
    """The fits of the site's other items of this class, and those in its table. No item counts twice."""
    if equipment.site_id is None:
        return []
    peers = Analysis.objects.current().filter(
        kind="thinning", equipment__site=equipment.site_id, equipment__category=equipment.category
    )
    fits = {
        tag.casefold(): summary["figures"]["own_fit"]
        for tag, summary in peers.exclude(equipment=equipment)
        .order_by("equipment")
        .values_list("equipment__tag", "summary")
        if summary["figures"].get("own_fit")
    }
    taken = {equipment.tag.casefold(), *fits}
    table = FleetFit.objects.filter(site=equipment.site_id)
    return [*fits.values(), *(row.fit() for row in table if row.item.casefold() not in taken)]


def _known(**values: Any) -> Json:
    return {name: value for name, value in values.items() if value not in (None, "")}


def _components(equipment: Equipment) -> list[Json]:
    whole = Max("renewals__renewed_on", filter=Q(renewals__cml=None))
    return [
        _known(
            name=component.name,
            in_service_on=component.in_service_on or equipment.in_service_on,
            renewed_on=component.renewed_on,
            **component.design(),
        )
        for component in equipment.components.annotate(renewed_on=whole).order_by("pk")
    ]


def _overrides(equipment: Equipment) -> list[Json]:
    cmls = Cml.objects.filter(component__equipment=equipment).annotate(renewed_on=Max("renewals__renewed_on"))
    own = ("required_thickness_mm", "nominal_thickness_mm", "renewed_on")
    return [
        _known(component=component, cml=name, **dict(zip(own, values, strict=True)))
        for component, name, *values in cmls.order_by("pk").values_list("component__name", "name", *own)
        if any(values)
    ]


def _readings(equipment: Equipment) -> list[Json]:
    fields = ("pk", "cml__component__name", "cml__name", "campaign__date", "point", "thickness_mm", "decision")
    return [
        _known(
            id=pk,
            component=component,
            cml=cml,
            date=date,
            point=point,
            thickness_mm=thickness_mm,
            accepted=decision == Reading.Decision.ACCEPTED or None,
        )
        for pk, component, cml, date, point, thickness_mm, decision in counted_readings(equipment)
        .order_by("pk")
        .values_list(*fields)
    ]
