"""From stored records to the input of a `thinning` analysis."""

from typing import Any

from django.utils import timezone

from integrity.analyses.sources import Json
from integrity.assets.models import Equipment
from integrity.thinning.fleet import prior_input, site_fits, site_gauge
from integrity.thinning.models import Options, Reading, SitePolicy
from integrity.thinning.models.options import Prior
from integrity.thinning.parts_input import Parts, known
from integrity.thinning.thin_walls import excluded_warning

__all__ = ["CODE_OF_CATEGORY", "build_input", "counted_readings", "lacks", "prior_input", "site_fits"]

Category = Equipment.Category
CODE_OF_CATEGORY = {
    Category.VESSEL.value: "vessel",
    Category.EXCHANGER.value: "vessel",
    Category.HYDROTREATER_EXCHANGER.value: "vessel",
    Category.PIPING.value: "piping",
    Category.PIPELINE.value: "piping",
}
ASK_FOR_CLASS = (
    "Its class does not say whether it is a vessel or piping, so it takes class 1 piping's interval. "
    "Set its class in its details."
)


def counted_readings(equipment: Equipment) -> Any:
    return Reading.objects.filter(campaign__equipment=equipment).exclude(decision=Reading.Decision.EXCLUDED)


def lacks(equipment: Equipment) -> str:
    if counted_readings(equipment).filter(cml__retired_on=None).exists():
        return ""
    sentence = f"{equipment} has no thickness readings to analyse."
    readings = Reading.objects.filter(campaign__equipment=equipment)
    if not readings.exists():
        return sentence
    if not readings.filter(cml__retired_on=None).exists():
        return f"{sentence} Every CML that was read is retired."
    excluded = excluded_warning(equipment) or "It may be due already."
    return f"{sentence} Every reading of its CMLs in service is excluded. {excluded}"


def build_input(equipment: Equipment) -> Json:
    options = Options.of(equipment)
    options.equipment = equipment
    # Readings first, and components last: a part that is added meanwhile does no harm, but a missing one would.
    readings = _readings(equipment)
    parts = Parts(equipment)
    cmls = _worth_naming(list(parts.cmls().values()), readings)
    components = parts.components()
    stated_code = CODE_OF_CATEGORY.get(equipment.category) or ("piping" if options.piping_class else "")
    code = stated_code or _code_by_shape(components)
    policy = SitePolicy.objects.filter(site=equipment.site_id).first()
    prior, prior_warning = _prior(options)
    warnings = {
        "excluded-below-required": excluded_warning(equipment),
        "no-class": ASK_FOR_CLASS if code == "piping" and not stated_code else "",
        "prior-fallback": prior_warning,
    }
    return known(
        components=components,
        cmls=cmls,
        readings=readings,
        equipment_type=code,
        piping_class=options.piping_class if code == "piping" else None,
        max_interval_y=policy and getattr(policy, f"{code}_interval_y"),
        ut_sd_mm=options.ut_sd_mm,
        site_gauge=site_gauge(equipment) if options.ut_sd_mm is None else None,
        prior=prior,
        percentile=options.percentile,
        notices=[{"code": name, "message": message} for name, message in warnings.items() if message] or None,
        # It sets only how far the charts reach, so a year's inputs can stay equal.
        as_of=timezone.localdate().replace(month=1, day=1),
    )


def _code_by_shape(components: list[Json]) -> str:
    """A vessel's interval is twice as long, so only what is plainly a vessel gets it."""
    shapes = {component["shape"] for component in components if "shape" in component}
    return "vessel" if shapes and "pipe" not in shapes else "piping"


def _prior(options: Options) -> tuple[str | Json, str]:
    """The prior, and a warning if it is not the one that was chosen."""
    try:
        return prior_input(options.prior_in_force, options.equipment), ""
    except ValueError as error:
        default = options.default_prior
        return default, f"The default prior ({Prior(default).label.lower()}) stands in for the site's own. {error}"


def _worth_naming(cmls: list[Json], readings: list[Json]) -> list[Json]:
    """The CMLs that differ from their component, and those that no reading names."""
    read = {(reading["component"], reading["cml"]) for reading in readings}
    return [cml for cml in cmls if cml.keys() > {"component", "cml"} or (cml["component"], cml["cml"]) not in read]


def _readings(equipment: Equipment) -> list[Json]:
    fields = ("pk", "cml__component__name", "cml__name", "campaign__date", "point", "thickness_mm", "decision")
    return [
        known(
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
