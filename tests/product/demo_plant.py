"""The demo plant, analysed, with a record of every kind; and a second site beside it."""

import datetime as dt
from contextlib import contextmanager

from django.apps import apps
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import F, Value
from django.db.models.functions import Concat

from integrity.accounts.acting import acting_as
from integrity.accounts.models import Membership, Role
from integrity.analyses.models import Analysis
from integrity.analyses.queueing import analyse, submit
from integrity.assets.history import Change
from integrity.assets.models import Equipment, Site, Unit
from integrity.availability import models as availability
from integrity.operations.installation import load_demo
from integrity.pipelines import models as pipelines
from integrity.plan.models import Batch, Deferral, Item, Webhook
from integrity.thinning import models as thinning
from integrity.thinning.track_record import models as track_record
from integrity.uploads import steps
from integrity.valves import models as valves
from tests.support.records import POLARIZATION, person, run_queued, surveyed

# Ends every tag and name at the demo site, so that one can be known wherever it shows.
MARK = "zqxj"
NAMED = {
    Site: ["name"],
    Unit: ["name"],
    Equipment: ["tag", "name"],
    Change: ["record"],
    thinning.Component: ["name"],
    thinning.Cml: ["name"],
    pipelines.Zone: ["name"],
    availability.System: ["name"],
    valves.History: ["tag"],
}
CALCULATIONS = {
    "rate-distribution": {"rates_mm_y": [0.08, 0.12, 0.21]},
    "polarization": POLARIZATION,
    "life": {"observations": [{"lower": age, "upper": age} for age in (3, 5, 6, 9)]},
    "degradation": {"failure": 9, "units": [{"name": f"U{n}", "times": [1, 2], "values": [1, n]} for n in (2, 3, 4)]},
}


@contextmanager
def rolled_back():
    """Since nothing commits, no job starts and no webhook is called."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


class Plant:
    """`people` holds each person's user and clients, and `records` one record for each name in the rules."""

    def __init__(self):
        elsewhere = Site.objects.create(name="Elsewhere")
        surveyed(site=elsewhere, unit=Unit.objects.create(site=elsewhere, name="Crude"))
        run_queued()
        self.people = {name: person(name, Role.ADMINISTRATOR, elsewhere) for name in ("outsider", "visitor")}
        self.ids_elsewhere = {
            model: set(model._base_manager.values_list("pk", flat=True)) for model in apps.get_models()
        }

        load_demo()
        site = Site.objects.get(invented=True)
        self.people |= {role.name.lower(): person(role.name.lower(), role, site) for role in Role}
        self.people |= {"nobody": person("nobody"), "everywhere": person("everywhere", Role.ADMINISTRATOR)}
        Membership.objects.create(user=self.user("visitor"), site=site, role=Role.VIEWER)
        self.records = {"site": site, **_thinning(site), **_pipelines(), **_availability(), **_valves()}
        for model, fields in NAMED.items():
            at_site = model.objects.exclude(pk__in=self.ids_elsewhere[model])
            at_site.update(**{name: Concat(F(name), Value(MARK)) for name in fields})
        for record in self.records.values():
            record.refresh_from_db()
        self.records |= self._uploads()
        assert not list(Analysis.objects.exclude(status="done").values_list("kind", "error"))
        self.records |= self._results() | self._pending()

    def user(self, name):
        return self.people[name][0]

    def survey(self, year=2020):
        text = f"Equipment,CML,Day,Thickness (mm)\n{self.records['spare'].tag},S1,{year}-03-01,12\n"
        return ContentFile(text.encode(), f"{MARK}.csv")

    def _uploads(self):
        engineer, spare = self.user("engineer"), self.records["spare"]
        ready, committed = (
            steps.start(engineer, "readings", self.survey(year), spare, {"column:Day": "date"}) for year in (2020, 2021)
        )
        run_queued()
        steps.commit(engineer, committed)
        run_queued()
        return {"upload": ready, "committed": committed, "mapping": steps.save_mapping(engineer, ready, "Vendor")}

    def _results(self):
        site, vessel = self.records["site"], self.records["vessel"]
        item = Item.objects.get(equipment=vessel)
        until = max(item.due_on, dt.date.today()) + dt.timedelta(30)
        deferral = Deferral(equipment=vessel, kind=item.kind, until=until, reason=MARK)
        deferral.clean()
        deferral.save()
        assessment = self.records["line"].analyses.first()
        return {
            "item": item,
            "analysis": item.analysis,
            "deferral": deferral,
            "trial": track_record.Trial.objects.filter(equipment=vessel).first(),
            "forecast": track_record.Forecast.objects.filter(trial__equipment=vessel).first(),
            "campaign-score": track_record.CampaignScore.objects.filter(equipment=vessel).first(),
            "assessment": assessment,
            "defect": pipelines.Defect.objects.filter(analysis=assessment).first(),
            "sighting": pipelines.Sighting.objects.filter(analysis=assessment).first(),
            "dig": pipelines.Dig.objects.filter(analysis=assessment).first(),
            "change": Change.objects.filter(equipment=vessel).first(),
            "role": Membership.objects.get(user=User.objects.get(username="demo-approver")),
            "token": self.user("viewer").tokens.get(),
            "webhook": Webhook.objects.create(
                site=site, url=f"https://receiver.invalid/{MARK}", on_analysis_finished=False, on_due_date_moved=False
            ),
        }

    def _pending(self):
        with acting_as(lambda: self.user("viewer")):
            calculations = {kind: submit(kind, data) for kind, data in CALCULATIONS.items()}
        engineer = self.user("engineer")
        return calculations | {
            "queued": analyse("thinning", Equipment.objects.get(tag=f"HE-B{MARK}")),
            "unread": steps.start(engineer, "readings", self.survey(), self.records["spare"]),
            "batch": Batch.objects.create(site=self.records["site"], requested_by=engineer),
        }


def _thinning(site):
    vessel = Equipment.objects.get(tag="P-2104")
    reading = thinning.Reading.objects.filter(campaign__equipment=vessel).first()
    component = reading.cml.component
    return {
        "unit": vessel.unit,
        "vessel": vessel,
        "spare": Equipment.objects.create(site=site, tag="SPARE"),
        "component": component,
        "cml": reading.cml,
        "campaign": reading.campaign,
        "set-aside": thinning.Campaign.objects.filter(equipment__tag="P-2110").latest("date"),
        "reading": reading,
        "options": thinning.Options.objects.get(equipment=vessel),
        "renewal": thinning.Renewal.objects.create(component=component, renewed_on=vessel.in_service_on),
        "policy": thinning.SitePolicy.objects.create(site=site),
        "fit": thinning.FleetFit.objects.create(site=site, item=MARK, location_mm_y=0.1, scale_mm_y=0.03, shape=0),
    }


def _pipelines():
    pipeline = pipelines.Pipeline.objects.get(equipment__tag="PL-16")
    run, before = pipeline.runs.order_by("-date")[:2]
    earlier, later = (each.features.exclude(depth_pct=None).first() for each in (before, run))
    stretch = {"pipeline": pipeline, "from_m": 0, "to_m": 10}
    return {
        "line": pipeline.equipment,
        "pipeline": pipeline,
        "run": run,
        "earlier": earlier,
        "feature": later,
        "zone": pipelines.Zone.objects.filter(pipeline=pipeline).first(),
        "segment": pipelines.Segment.objects.create(maop_mpa=7, **stretch),
        "repair": pipelines.Repair.objects.create(run=run, kind="recoat", date=run.date, **stretch),
        "correction": pipelines.MatchCorrection.objects.create(earlier=earlier, later=later, action="forbid"),
    }


def _availability():
    system = availability.System.objects.get(name="Bleaching unit")
    rates = {"failure_rate_per_h": 1e-4, "repair_time_h": 5}
    return {
        "system": system,
        "block": availability.Component.objects.create(system=system, name=MARK, **rates),
        "what-if": availability.WhatIf.objects.filter(component__system=system).first(),
    }


def _valves():
    device = valves.Device.objects.get(equipment__tag="PSV-201")
    return {
        "valve": device.equipment,
        "device": device,
        "bench-test": valves.BenchTest.objects.get(device=device),
        "overhaul": valves.Overhaul.objects.get(device=device),
        "history": device.histories.get(variable="pressure"),
    }
