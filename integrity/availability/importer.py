"""Three kinds of upload: a table of components, a log of failures and repairs, and an Open-PSA fault tree."""

import datetime as dt
from collections.abc import Iterable
from typing import IO, Any

import pandas as pd
from django.core.exceptions import ValidationError
from django.db import models

from analytics.availability import estimates, open_psa, open_psa_export
from analytics.availability.notices import listed
from analytics.availability.structure import MOST_COMPONENTS
from integrity.availability import storing
from integrity.availability.blocks import empty_structure
from integrity.availability.layouts import COMPONENTS, OUTAGES
from integrity.availability.models import DATA_FIELDS, Component, System
from integrity.availability.storing import Batch
from integrity.uploads import targets
from integrity.uploads.kinds import Change, Plan, Refused, Target, UploadKind, register
from integrity.uploads.models import Upload
from integrity.uploads.reading import Question, Table, Unreadable
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.targets import Enquiry

FEW_FAILURES = 3
_SYSTEM = r"system( name)?|sistema"
HOUR = pd.Timedelta(hours=1)


def _reason(error: ValidationError) -> str:
    field, messages = next(iter(error.message_dict.items()))
    label = str(getattr(Component._meta.get_field(field), "verbose_name", field))
    return f"{label.capitalize()}: {messages[0]}"


def _reject(table: Table, reasons: dict[str, str]) -> None:
    """Leave out the rows of each component that has a reason."""
    names = table.frame["component"]
    table.reject(names.isin(list(reasons)), "", names.map(reasons))


def _draft(enquiry: Enquiry) -> System:
    system, text = System(), "What is the new system's name?"
    enquiry.fill(system, "name", text, enquiry.stated(_SYSTEM) or enquiry.file_name)
    if site := enquiry.site():
        system.site = site
        if site.pk and site.systems.filter(name=system.name).exists():
            enquiry.ask("name", f"{site} already has a system called {system}. {text}")
    return system


def _system_of(upload: Upload, table: Table) -> System | None:
    """The likeliest is one that already has some of the file's components."""
    enquiry = Enquiry(upload, table)
    names = list(table.frame["component"].unique()[:MOST_COMPONENTS])
    holders = set(upload.writable(Component).filter(name__in=names).values_list("system", flat=True))
    filled = set(upload.writable(Component).values_list("system", flat=True).distinct().order_by())

    def fits(system: System) -> bool:
        return system.pk in holders if holders else system.pk not in filled

    return targets.find(enquiry, _draft, enquiry.stated(_SYSTEM), fits)


class ComponentsKind(UploadKind):
    """`plan` leaves a `Batch` in `table.parsed`."""

    target = Target("system", System, required=False, help_text="With none, you are asked, and may add one.")

    def commit(self, upload: Upload, table: Table) -> Iterable[models.Model]:
        targets.attach(upload, table.parsed.system)
        table.parsed.save(upload)
        return [table.parsed.system]

    def undo(self, upload: Upload) -> None:
        storing.undo_components(upload, storing.system_to_undo(upload))
        targets.release(upload)

    def _batch(self, system: System, table: Table) -> Batch:
        if table.frame["component"].nunique() > MOST_COMPONENTS:
            raise Refused(f"The file names more than {MOST_COMPONENTS:,} components, which is the limit for a system.")
        table.parsed = batch = Batch(system)
        table.frame["component"] = table.frame["component"].map(batch.known_as)
        return batch

    def _plan(self, batch: Batch, notes: list[str]) -> Plan:
        if batch.added:
            names = listed([each.name for each in batch.added])
            notes.append(f"New, and counted only once you place them in the diagram: {names}.")
        if batch.system.pk:
            return Plan([batch.change()], notes)
        made = f"It becomes a new system, {batch.system}, at {batch.system.site}."
        return Plan([Change("systems", added=1), batch.change()], [made, *notes])


@register
class ComponentTable(ComponentsKind):
    name = "system-components"
    label = "Components of a system"
    description = "A row for each component, with its failure rate or MTBF, and its repair time. Any unit will do."
    layout = COMPONENTS

    def plan(self, upload: Upload, table: Table) -> Plan:
        system = None if table.frame.empty else _system_of(upload, table)
        if system is None or table.questions:
            return Plan()
        batch = self._batch(system, table)
        table.reject(table.frame["component"].duplicated(), "component", "An earlier row has this component.")
        present = {column.field for column in table.columns}
        present |= {"failure_rate_per_h"} if "mtbf_h" in present else set()
        linkable = system.site.equipment.values_list("tag", "pk") if system.site.pk else ()
        tags = {tag.casefold(): pk for tag, pk in linkable}
        reasons = {}
        for row in table.rows():
            values = {name: row[name] for name in DATA_FIELDS if name in present}
            values |= {"source": row["source"] or ""} if "source" in present else {}
            if "equipment" in present:
                values["equipment_id"] = tags.get((row["equipment"] or "").casefold())
            try:
                if row["equipment"] and not values["equipment_id"]:
                    raise ValidationError({"equipment": f"{batch.system.site} has none tagged {row['equipment']}."})
                for name in ("failure_rate_per_h", "repair_time_h"):
                    if row[name] is None and row["probability"] is None:
                        raise ValidationError({name: "This is missing."})
                batch.take(row["component"], values)
            except ValidationError as error:
                reasons[row["component"]] = _reason(error)
        _reject(table, reasons)
        return self._plan(batch, [])


@register
class OutageLog(ComponentsKind):
    name = "failure-log"
    label = "Failure and repair log"
    description = (
        "A row for each failure: the component, when it failed, and when it was restored or how long it was down. "
        "Each component's failure rate, repair time and their ranges are estimated from it."
    )
    layout = OUTAGES

    def plan(self, upload: Upload, table: Table) -> Plan:
        if table.frame.empty:
            return Plan()
        system, period = _system_of(upload, table), _period(table, upload.answers)
        if not system or not period:
            return Plan()
        (start, end), batch = period, self._batch(system, table)
        failed = table.frame["failed_at"]
        table.reject((failed < start) | (failed >= end), "time of failure", "It lies outside the period of the log.")
        found, reasons = [], {}
        for name, rows in table.frame.groupby("component", sort=False):
            # A repair that runs past the end of the log counts in full as a repair, but takes no running time there.
            up_h = (end - start) / HOUR - rows["downtime_h"].clip(upper=(end - rows["failed_at"]) / HOUR).sum()
            count = f"{len(rows)} failure{'s' * (len(rows) > 1)}"
            try:
                if up_h <= 0:
                    raise ValidationError({"failure_rate_per_h": "It never ran in the period of the log."})
                values: dict[str, Any] = estimates.from_outages(len(rows), up_h, rows["downtime_h"].sum())
                batch.take(str(name), values | {"source": f"Log: {count} in {up_h:,.0f} running hours"})
            except ValidationError as error:
                reasons[str(name)] = _reason(error)
            else:
                rate, repair = values["failure_rate_per_h"], values["repair_time_h"]
                found.append((str(name), len(rows), f"{name}: {count}, {rate:.3g} per hour, {repair:.3g} h to repair."))
        _reject(table, reasons)
        notes = [
            f"The log covers {(end - start) / HOUR:,.0f} hours. Each component is taken to have run whenever it was "
            f"not down, and each range is a {estimates.CONFIDENCE:.0%} confidence interval.",
            *(line for _, _, line in found[:20]),
        ]
        if table.problems:
            notes.append("A row that is left out is not counted as a failure, which makes the rate too low.")
        if few := [name for name, failures, _ in found if failures < FEW_FAILURES]:
            notes.append(f"With fewer than {FEW_FAILURES} failures, the ranges are very wide for {listed(few)}.")
        if absent := sorted(batch.stored.keys() - {name for name, _, _ in found}):
            notes.append(f"With no failure in the log, these keep their figures: {listed(absent)}.")
        return self._plan(batch, notes)


def _period(table: Table, answers: Answers) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    """The time for which failures were recorded. The rows cannot say, since they leave out the quiet at each end."""
    first, last = (moment.date() for moment in table.frame["failed_at"].agg(["min", "max"]))
    days = []
    # The shortest period that holds the failures gives the highest rates, so that is what is suggested.
    for key, words, suggested in (
        ("log_start", f"On what day did this log start? Its first failure is on {first}.", first),
        ("log_end", f"What is the last day that it covers? Its last failure is on {last}.", last),
    ):
        try:
            days.append(dt.date.fromisoformat(answers.get(key, "").strip()))
            if not dt.date(1900, 1, 1) <= days[0] <= days[-1] <= dt.date.today() + dt.timedelta(days=1):
                raise ValueError
        except ValueError:
            again = " It cannot be in the future, and the log cannot end before it starts." if answers.get(key) else ""
            table.ask(Question(key, f"{words} Write it as YYYY-MM-DD.{again}", suggested=str(suggested)))
    return None if table.questions else (pd.Timestamp(days[0]), pd.Timestamp(days[1]) + pd.Timedelta(days=1))


@register
class FaultTreeFile(UploadKind):
    name = "fault-tree"
    label = "Fault tree (Open-PSA XML)"
    description = "A tree of and, or and atleast gates. It becomes the diagram of a system, and its events components."
    target = Target("system", System, required=False, help_text="Its diagram is replaced. With none, one is made.")

    def read(self, file: IO[bytes], answers: Answers) -> Table:
        try:
            tree = open_psa.read(file.read(open_psa.MOST_BYTES + 1), answers.get("top", ""))
        except open_psa.SeveralTops as error:
            choices = tuple((name, name) for name in error.tops[:200])
            return Table(questions=[Question("top", "Which gate is the failure of the system?", choices)])
        except open_psa.BadTree as error:
            raise Unreadable(str(error)) from None
        rows = [{"component": name, **values} for name, values in tree.components.items()]
        return Table(frame=pd.DataFrame(rows).assign(row=range(1, len(rows) + 1)), parsed=tree)

    def template(self) -> tuple[str, bytes]:
        pump = {"failure_rate_per_h": 3e-4, "repair_time_h": 16.0}
        components = {"pump-a": pump, "pump-b": pump, "cooler": {"failure_rate_per_h": 2e-5, "repair_time_h": 40.0}}
        system = {"series": [{"parallel": ["pump-a", "pump-b"], "name": "pumps"}, "cooler"], "name": "top"}
        return "fault-tree.xml", open_psa_export.write(open_psa.FaultTree("invented-example", system, components))

    def plan(self, upload: Upload, table: Table) -> Plan:
        tree = table.parsed
        if not (system := upload.target or _system_named(upload, table)):
            return Plan()
        structure = tree.system if isinstance(tree.system, dict) else {"series": [tree.system]}
        before = {"structure": system.structure, "groups": system.groups}
        same = before == {"structure": structure, "groups": tree.groups}
        replaces = not same and system.structure != empty_structure()
        # A copy, so that the record that the upload holds stays as it is stored.
        system = System.objects.get(pk=system.pk) if system.pk else system
        system.structure, system.groups = structure, tree.groups
        batch = Batch(system)
        for name, values in tree.components.items():
            try:
                batch.take(name, dict.fromkeys(DATA_FIELDS) | values)
            except ValidationError as error:
                raise Refused(f"Event “{name}”: {_reason(error)}") from None
        table.parsed = batch, before
        notes = [f"The diagram of {system} is replaced."] if replaces else []
        notes += [] if system.pk else [f"It becomes a new system, {system}, at {system.site}."]
        if lacking := [
            name for name, each in tree.components.items() if not each.keys() & {"repair_time_h", "probability"}
        ]:
            notes.append(f"The file has no repair time for {listed(lacking)}. Enter those before it is analysed.")
        return Plan([Change("diagrams", not same and not replaces, replaces, same), batch.change()], notes)

    def commit(self, upload: Upload, table: Table) -> Iterable[models.Model]:
        batch, before = table.parsed
        system = batch.system
        upload.receipt = {"new_system": system.pk is None, "before": before}
        if system.site.pk is None:
            system.site.save()
        if not system.pk or before != {"structure": system.structure, "groups": system.groups}:
            system.save()
        batch.save(upload)
        return [system]

    def undo(self, upload: Upload) -> None:
        system = storing.system_to_undo(upload)
        if upload.receipt["new_system"]:
            system.delete()
            return
        system.structure, system.groups = (upload.receipt["before"][name] for name in ("structure", "groups"))
        storing.undo_components(upload, system)
        try:
            system.check_structure(draft=True)
        except ValidationError as error:
            raise Refused(f"The earlier diagram no longer fits the components: {error.messages[0]}") from None
        system.save()


def _system_named(upload: Upload, table: Table) -> System | None:
    """The system that has the tree's name at the chosen site, or a new one. None while the site is in question."""
    site = Enquiry(upload, table).site()
    if site is None or table.questions:
        return None
    name = "".join(filter(str.isprintable, table.parsed.name or upload.name))[:200]
    stored = site.systems.filter(name=name).first() if site.pk else None
    return stored or System(site=site, name=name)
