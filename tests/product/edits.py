"""Things that people do to a small plant, each to a record drawn at random."""

import datetime as dt
import itertools

from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.utils import timezone

from integrity.accounts.models import Membership, Role
from integrity.analyses import pruning
from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment, Site, Unit
from integrity.availability.models import Component as Block
from integrity.availability.models import System
from integrity.pipelines.models import PigRun
from integrity.plan.models import Item
from integrity.thinning.models import Campaign, Cml, Reading
from integrity.uploads import steps
from integrity.uploads.models import Upload
from integrity.valves.models import Device
from tests.pipelines import lines
from tests.support.records import run_queued, surveyed


class Edits:
    """A story is a generator, which pauses after each step. The product may refuse a step, but seldom should."""

    def __init__(self, draw, user, api, sites):
        self.draw, self.user, self.api, self.sites = draw, user, api, sites
        self.numbers, self.refused = itertools.count(1), []
        self.vessels = [surveyed(tag=f"V-{site.pk}", site=site) for site in sites]

    def shuffled(self):
        """Take each story's next step in a random order, and yield what was done."""
        stories = {name: getattr(self, name)() for name in dir(self) if name.startswith("story_")}
        while stories:
            name = self.draw.choice(sorted(stories))
            if next(stories[name], "ended") == "ended":
                del stories[name]
            yield name

    def send(self, method, path, **body):
        answer = getattr(self.api, method)(f"/api/v1/{path}/", body)
        if answer.status_code >= 400:
            self.refused.append((method, path, answer.text))
        return answer.json().get("id") if answer.content else None

    def any(self, records):
        return self.draw.choice(list(records.order_by("pk")))

    def vessel(self):
        return self.draw.choice(self.vessels).pk

    def upload(self, kind, text, target=None, answers=None):
        upload = steps.start(self.user, kind, ContentFile(text.encode(), "file.csv"), target, answers)
        run_queued()
        self.send("post", f"uploads/{upload.pk}/commit")
        run_queued()
        upload.refresh_from_db()
        assert upload.state == "committed", (upload.error, upload.preview)
        return upload

    def undo(self, upload):
        self.send("post", f"uploads/{upload.pk}/undo")
        run_queued()
        assert Upload.objects.get(pk=upload.pk).state == "undone"

    def story_of_readings(self):
        reading = self.any(Reading.objects.filter(upload=None))
        yield self.send("patch", f"readings/{reading.pk}", thickness_mm=self.draw.uniform(29, 31), reason="Reread")
        day = str(dt.date(2017, 1, 1) + dt.timedelta(self.draw.randrange(300)))
        yield self.send("patch", f"campaigns/{self.any(Campaign.objects.filter(date='2016-01-01')).pk}", date=day)
        yield self.send("delete", f"readings/{reading.pk}")

    def story_of_a_survey(self):
        old = self.any(Cml.objects.filter(name="S1", component__equipment__in=self.vessels)).component.equipment
        rows = [f"{old.tag},Shell,S1,2025-03-01,30", f"{old.tag},Shell,S77,2025-03-01,30"]
        rows += [f"NEW-1,Shell,S1,{year}-03-01,{wall}" for year, wall in ((2010, 20), (2020, 18))]
        upload = self.upload("readings", "\n".join(["Equipment,Component,CML,Date,Thickness (mm)", *rows]))
        yield
        yield self.undo(upload)

    def story_of_a_register(self):
        site = self.draw.choice(self.sites)
        upload = self.upload("register", f"Site,Unit,Tag,Component\n{site.name},Crude,R-1,Shell\n")
        yield
        yield self.undo(upload)

    def story_of_a_discarded_file(self):
        upload = steps.start(self.user, "readings", ContentFile(b"Nothing", "file.csv"))
        yield run_queued()
        yield self.send("delete", f"uploads/{upload.pk}")

    def story_of_equipment(self):
        vessel = self.vessel()
        yield self.send("patch", f"equipment/{vessel}", external_id="erp-1", consequence="C")
        yield self.send("patch", f"equipment/{vessel}", retired_on="2025-06-01")
        yield self.send("patch", f"equipment/{vessel}", retired_on=None)

    def story_of_a_move(self):
        north, south = self.sites
        rover = surveyed(tag="ROVER", site=south)
        yield run_queued()
        yield self.send("patch", f"equipment/{rover.pk}", site=north.pk)
        yield self.send("patch", f"equipment/{rover.pk}", site=south.pk)

    def story_of_people(self):
        person = User.objects.create_user("passing")
        role = self.send("post", "roles", user="passing", site=self.sites[0].pk, role=Role.VIEWER)
        yield
        yield self.send("patch", f"roles/{role}", site=self.sites[1].pk)
        Membership.objects.create(user=person, site=self.sites[0], role=Role.ENGINEER)
        for renamed in (person, self.user):
            renamed.username += "-renamed"
            renamed.save()
        yield
        yield person.delete()

    def story_of_a_site(self):
        site = self.send("post", "sites", name="Passing")
        self.send("post", "thinning-policies", site=site)
        self.send("post", "roles", user=User.objects.create_user("local").username, site=site, role=Role.VIEWER)
        self.send("post", "webhooks", site=site, url="https://receiver.invalid/")
        self.send("post", "reanalyses", site=site)
        yield run_queued()
        yield self.send("delete", f"sites/{site}")

    def story_of_a_batch(self):
        unit = Unit.objects.create(site=self.sites[0], name="Passing")
        self.send("post", "reanalyses", unit=unit.pk)
        self.send("post", "reanalyses", site=self.sites[0].pk)
        yield
        yield run_queued()
        yield self.send("delete", f"units/{unit.pk}")

    def story_of_approvals(self):
        run_queued()
        item = self.any(Item.objects.filter(equipment=surveyed(tag="SIGNED", site=self.sites[0])))
        yield run_queued()
        item.refresh_from_db()
        yield self.send("post", f"analyses/{item.analysis_id}/approve")
        item.refresh_from_db()
        until = str(max(item.due_on, timezone.localdate()) + dt.timedelta(30))
        deferral = self.send(
            "post", "deferrals", equipment=item.equipment_id, kind=item.kind, until=until, reason="Wait"
        )
        run_queued()
        yield self.send("post", f"deferrals/{deferral}/approve")
        yield self.send("post", f"deferrals/{deferral}/withdraw")

    def story_of_pruning(self):
        for _ in range(2):
            self.send("patch", f"equipment/{self.vessels[0].pk}", name=f"Name {next(self.numbers)}")
            yield run_queued()
        long_ago = timezone.now() - dt.timedelta(9)
        Analysis.objects.filter(status="done").update(finished_at=long_ago, created_at=long_ago)
        Site.objects.update(keep_analyses_days=1)
        yield
        yield pruning.prune()

    def story_of_a_system(self):
        site = self.sites[0]
        system, pump = System.objects.create(name="Feed", site=site), Equipment.objects.create(tag="P-1", site=site)
        upload = self.upload("system-components", "Component,Rate (1/y),MTTR (h)\nA,1,5\nB,2,5\n", system)
        rates = {"failure_rate_per_h": 1e-4, "repair_time_h": 5}
        block = Block.objects.create(system=system, name="Pump", equipment=pump, **rates)
        self.send("patch", f"systems/{system.pk}", structure={"series": ["Pump"]})
        yield self.send("post", "system-what-ifs", component=block.pk, spares=1)
        yield self.send("delete", f"equipment/{pump.pk}")
        yield self.undo(upload)
        yield self.send("delete", f"systems/{system.pk}")

    def story_of_a_valve(self):
        valve, guarded = (Equipment.objects.create(tag=tag, site=self.sites[0]) for tag in ("PSV-1", "D-1"))
        device = Device.objects.create(equipment=valve, type="conventional", service="mild", set_pressure_mpa=6)
        yield self.send("patch", f"devices/{device.pk}", protects=[guarded.pk])
        yield self.send("delete", f"equipment/{guarded.pk}")
        rows = "".join(f"2020-01-0{day} 00:00,50\n" for day in range(1, 9))
        upload = self.upload("history", f"Time (UTC),Pressure (barg)\n{rows}", device)
        yield
        yield self.undo(upload)

    def story_of_a_pipeline(self):
        pipeline = lines.new_pipeline(site=self.sites[0])
        first, second = (
            self.upload("pig-run", lines.tally(run).decode(), pipeline, lines.answers_for(date))
            for run, date in enumerate(lines.DATES)
        )
        earlier, later = (run.features.exclude(depth_pct=None).first().pk for run in pipeline.runs.all())
        yield self.send("post", "match-corrections", earlier=earlier, later=later, action="forbid")
        yield self.undo(second)
        yield self.send("delete", f"pig-runs/{PigRun.objects.get(upload=first).pk}")
