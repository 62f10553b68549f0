"""The runs in a file, and what must be known of each before it is saved."""

import datetime as dt
import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd
from django.core.exceptions import ValidationError

from integrity.pipelines.models import Feature, PigRun, Pipeline
from integrity.pipelines.workbook import Listed
from integrity.uploads import bulk
from integrity.uploads.kinds import Refused
from integrity.uploads.reading import Question, Table
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.outcome import Answers

MOST_RUNS = 30
# Dates in a tally that lie further apart than this are of different runs.
LONGEST_RUN = pd.Timedelta(days=30)
IDENTITY = ["distance_m", "depth_pct", "depth_mm", "length_mm", "width_mm", "clock_deg"]
TOLERANCES = (
    ("10", "±10% of wall at 80% confidence, usual for magnetic flux leakage"),
    *((value, f"±{value}% of wall at 80% confidence") for value in ("5", "15", "20")),
)


@dataclass
class Arrival:
    """One run's rows. `run` is unsaved if it is new, and `fresh` are the rows that it does not yet hold."""

    label: str
    rows: pd.DataFrame
    run: PigRun
    fresh: pd.DataFrame
    notes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"run {quoted(self.label)}" if self.label else "the run"


def arrivals(pipeline: Pipeline, table: Table, answers: Answers, listed: list[Listed]) -> list[Arrival]:
    """Asks through `table` for what neither the file nor `answers` says."""
    found = []
    parts = list(_split(table.frame))
    if len(parts) > MOST_RUNS:
        raise Refused(f"The file names {len(parts):,} runs, and a pipeline takes {MOST_RUNS}. Check its run column.")
    for label, rows in parts:
        digest = hashlib.sha256(_identities(rows).to_numpy().tobytes()).hexdigest()
        if stored := pipeline.pk and pipeline.runs.filter(digest=digest).first():
            found.append(Arrival(label, rows, stored, rows.iloc[:0], [f"Already stored, as the run of {stored}."]))
            continue
        arrival = Arrival(label if len(parts) > 1 else "", rows, PigRun(pipeline=pipeline, digest=digest), rows)
        _take_from_file(arrival, label or table.sheet, listed)
        Interview(arrival, table, answers).hold()
        found.append(arrival)
    return found


def _split(frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for sheet, rows in frame.groupby("sheet", sort=False) if "sheet" in frame else [("", frame)]:
        labels = rows["run"].fillna("")
        days = rows["run_date"].dropna().drop_duplicates().sort_values()
        starts = days.where(~(days.diff() <= LONGEST_RUN)).ffill()
        if labels.nunique() == 1 and starts.nunique() > 1:
            labels = rows["run_date"].ffill().bfill().map(dict(zip(days, starts.dt.strftime("%Y-%m-%d"), strict=True)))
        for label, part in rows.groupby(labels, sort=False):
            yield " ".join(dict.fromkeys(f"{sheet} {label}".split())), part


def _identities(rows: pd.DataFrame) -> pd.Series:
    values = rows[IDENTITY].astype(float).round(4).fillna(-1.0).assign(kind=rows["kind"].astype(object))
    return pd.util.hash_pandas_object(values, index=False)


def _take_from_file(arrival: Arrival, label: str, listed: list[Listed]) -> None:
    run, days = arrival.run, arrival.rows["run_date"].dropna()
    years = re.findall(r"(?<!\d)\d{4}(?!\d)", label)
    same_year = [each for each in listed if [str(each.date.year)] == years]
    if len(days):
        run.date = days.min().date()
        arrival.notes.append("The date is the tally's own.")
    elif len(same_year) == 1:
        [entry] = same_year
        run.date, run.tool, run.vendor = entry.date, entry.tool, entry.vendor
        arrival.notes.append(f"Sheet {quoted(entry.sheet)} lists one run in {years[0]}, and it is taken to be this.")
    tools = arrival.rows["tool"].dropna().unique()
    if len(tools) == 1 and not run.tool:
        run.tool = tools[0]


@dataclass
class Interview:
    """The questions about one run. Their keys end in the run's label where a file holds several."""

    arrival: Arrival
    table: Table
    answers: Answers

    def hold(self) -> None:
        run, name = self.arrival.run, self.arrival.name
        if self._settle("date", f"On what date was {name} made? Write it as YYYY-MM-DD.") and self._joins_stored():
            return
        self._settle("tool", f"What tool made {name}? For example: axial MFL.")
        text = f"How closely does the vendor say that {name} sizes depth? You can refine this later, by class."
        stated = self.arrival.rows["tolerance_pct"].median()
        if stated > 0:
            text += f" The tally gives ±{stated:g}% for most defects, perhaps at a higher confidence."
        # A wider one is not suggested: it discounts a defect's own growth, and so can put its dig back.
        likeliest = "5" if stated <= 5 else "10"
        self._settle("depth_tolerance_pct", text, TOLERANCES, likeliest)
        run.vendor = self.answers.get(self._key("vendor"), run.vendor)[:200]

    def _key(self, name: str) -> str:
        return f"{name}@{self.arrival.label}" if self.arrival.label else name

    def _settle(self, name: str, text: str, choices: tuple[tuple[str, str], ...] = (), suggested: str = "") -> bool:
        run = self.arrival.run
        answer = self.answers.get(self._key(name), "").strip()
        value, complaint = answer or getattr(run, name), ""
        if answer and name == "date":
            self.arrival.notes.clear()
        if value:
            try:
                setattr(run, name, _as_date(answer) if answer and name == "date" else value)
                run.clean_fields(exclude=[each.name for each in run._meta.fields if each.name != name])
                run.clean()
            except ValidationError as error:
                complaint = f"{error.messages[0]} "
                setattr(run, name, None)
            else:
                return True
        self.table.ask(Question(self._key(name), complaint + text, choices, suggested))
        return False

    def _joins_stored(self) -> bool:
        """Rows for a day that has a run are most often corrected ones, which were left out before."""
        arrival = self.arrival
        pipeline = arrival.run.pipeline
        stored = pipeline.runs.filter(date=arrival.run.date).last() if pipeline.pk else None
        if stored is None:
            return False
        answer = self.answers.get(self._key("same_day"))
        if answer == "separate":
            return False
        if answer == "add":
            held = bulk.load(Feature.objects, "run", [stored.pk], **{name: name for name in [*IDENTITY, "kind"]})
            arrival.run, arrival.fresh = stored, arrival.rows[~_identities(arrival.rows).isin(_identities(held))]
            arrival.notes.append("Its new rows are added to the stored run. No stored row is changed.")
        else:
            choices = (("add", "Add its new rows to that run"), ("separate", "Keep it as a second run on that day"))
            text = f"The run of {stored} is already stored. What is to be done with {arrival.name} in this file?"
            self.table.ask(Question(self._key("same_day"), text, choices, "add"))
        return True


def _as_date(text: str) -> dt.date:
    try:
        return dt.datetime.strptime(text, "%Y-%m-%d").date()
    except ValueError:
        raise ValidationError(f"{quoted(text)} is not a date in that form.") from None
