"""A site's caps on the interval, and the table of fits behind its own prior."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from integrity.accounts.access import get_allowed, may, require
from integrity.assets.editing import delete_record, edit_record
from integrity.assets.models import Site
from integrity.thinning.forms import FleetFitForm, SitePolicyForm
from integrity.thinning.layouts import FITS
from integrity.thinning.models import FleetFit, SitePolicy
from integrity.ui import units
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table, action
from integrity.uploads.forms import SmallTableForm


class FitsForm(SmallTableForm):
    layout = FITS

    def fits(self, site: Site) -> list[FleetFit]:
        """The rows as unsaved records. A bad one becomes an error of the form."""
        fits = []
        for row in self.cleaned_data["rows"]:
            fit = FleetFit(site=site, item=row["item"] or "", **{name: row[name] for name in FleetFit().fit()})
            try:
                fit.clean_fields(["site"])
                fit.clean()
            except ValidationError as error:
                for name, [message, *_] in error.message_dict.items():
                    self.add_error(None, f"Row {row['row']}, {FITS.by_name[name].label}: {message}")
            fits.append(fit)
        return fits


def sites(request: HttpRequest) -> HttpResponse:
    rows = Site.objects.allowed(request.user).select_related("thinning_policy").annotate(fits=Count("fleet_fits"))

    def cap(name: str, label: str) -> Column:
        def value(site: Site) -> float | None:
            return getattr(getattr(site, "thinning_policy", None), name, None)

        return Column(f"thinning_policy__{name}", label, units.YEARS, value)

    columns = [
        Column("name", "Site"),
        cap("vessel_interval_y", "Longest for vessels"),
        cap("piping_interval_y", "Longest for piping"),
        action("Edit caps", lambda site: reverse("thinning:caps", args=[site.pk])),
        Column("fits", "Fits for its own prior", units.COUNT),
        action("Edit fits", lambda site: reverse("thinning:fits", args=[site.pk])),
    ]
    table = Table(
        request, "policies", columns, rows.order_by("name"), ["name"], "Add a site under Sites and units first."
    )
    return render_page(request, "thinning/policies.html", {"table": table})


def caps(request: HttpRequest, pk: int) -> HttpResponse:
    site = get_allowed(request.user, Site, pk=pk)
    require(request.user, site)
    policy = SitePolicy.objects.filter(site=site).first() or SitePolicy(site=site)
    return edit_record(request, SitePolicyForm, policy, reverse("thinning:policies"), title=f"Intervals at {site}")


def fits(request: HttpRequest, pk: int) -> HttpResponse:
    site = get_allowed(request.user, Site, pk=pk)
    form = FitsForm(request.POST or None, request.FILES or None)
    if form.is_bound:
        require(request.user, site)
        new = form.fits(site) if form.is_valid() else []
        if not form.errors:
            with transaction.atomic():
                site.fleet_fits.all().delete()
                FleetFit.objects.bulk_create(new)
                FleetFit.refresh_sites([pk])
            messages.success(request, f"The table now holds {len(new)} fits.")
            return redirect("thinning:fits", pk)
    columns = [
        Column("item", "Item"),
        Column("location_mm_y", "Location", units.RATE),
        Column("scale_mm_y", "Scale", units.RATE),
        Column("shape", "Shape", units.NUMBER),
        action("Edit", lambda fit: reverse("thinning:edit_fit", args=[fit.pk])),
    ]
    table = Table(request, "fits", columns, site.fleet_fits.all(), ["item"], "No fits yet.")
    context = {"site": site, "table": table, "form": form, "may_edit": may(request.user, site)}
    return render_page(request, "thinning/fits.html", context)


def edit_fit(request: HttpRequest, pk: int) -> HttpResponse:
    fit = get_allowed(request.user, FleetFit, pk=pk)
    back = reverse("thinning:fits", args=[fit.site_id])
    return edit_record(request, FleetFitForm, fit, back, delete_url=reverse("thinning:delete_fit", args=[pk]))


def delete_fit(request: HttpRequest, pk: int) -> HttpResponse:
    fit = get_allowed(request.user, FleetFit, pk=pk)
    return delete_record(request, fit, reverse("thinning:fits", args=[fit.site_id]))
