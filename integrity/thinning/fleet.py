"""What an item's forecast takes from the other equipment at its site."""

from statistics import median

from analytics import InputError
from analytics.thinning.inputs import DEFAULT_UT_SD_MM, FEWEST_SITE_FITS, SitePrior
from integrity.analyses.models import Analysis
from integrity.analyses.sources import Json
from integrity.assets.models import Equipment
from integrity.thinning.models import FleetFit

# The latest so many items tell a site's gauge error well enough, and keep a large site's analyses quick.
MOST_GAUGED = 200
# Until the site's gauge error has moved by this factor, an item keeps the one that it last used. Otherwise every
# neighbour's survey would change its input, and end its approval.
NOTABLE_GAUGE_CHANGE = 1.25
# With so many of its own an item hardly leans on its site, and keeps what it used however far that moves.
AMPLE_DEGREES_OF_FREEDOM = 30


def prior_input(name: str, equipment: Equipment) -> str | Json:
    """Raises `ValueError`, with the reason, where the site's fits cannot make a prior."""
    if not name.startswith("site-"):
        return name
    fits = site_fits(equipment)
    if len(fits) < FEWEST_SITE_FITS:
        raise ValueError(
            f"A site's own prior needs {FEWEST_SITE_FITS} other items, and there are {len(fits)}. Analyse more "
            "equipment of this class at its site, or add fits under Thinning policy, or choose another prior."
        )
    prior = {"form": name.removeprefix("site-"), "fits": fits}
    try:
        SitePrior.parse(prior)
    except InputError as error:
        raise ValueError(f"The site's fits cannot make a prior. {error}") from error
    return prior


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


def site_gauge(equipment: Equipment) -> Json | None:
    """The gauge error that the readings of the site's other items show, if any do."""
    if equipment.site_id is None:
        return None
    peers = Analysis.objects.current().filter(kind="thinning", equipment__site=equipment.site_id)
    latest = peers.exclude(equipment=equipment).values_list("summary__figures__measured_gauge_error_mm", flat=True)
    measured_mm = [sd_mm for sd_mm in latest[:MOST_GAUGED] if sd_mm is not None]
    if not measured_mm:
        return None
    now = {"sd_mm": round(median(measured_mm), 2), "items": len(measured_mm)}
    previous = Analysis.objects.of("thinning", equipment).filter(status=Analysis.Status.DONE).first()
    if not previous:
        return now
    used = previous.input.get("site_gauge")
    smaller_mm, larger_mm = sorted([used["sd_mm"] if used else DEFAULT_UT_SD_MM, now["sd_mm"]])
    has_moved = larger_mm > NOTABLE_GAUGE_CHANGE * smaller_mm
    needs_site = previous.summary["figures"].get("gauge_degrees_of_freedom", 0) < AMPLE_DEGREES_OF_FREEDOM
    return now if has_moved and needs_site else used
