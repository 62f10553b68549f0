"""How each job app turns its records into an analysis. Apps register here when they are ready."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from django.db import models
from django.http import HttpRequest

from integrity.assets.models import Equipment

Json = dict[str, Any]


@dataclass(frozen=True)
class Summary:
    """What lists and plans show of a result without opening it. Its sentences give quantities in SI."""

    headline: str
    due_on: dt.date | None = None
    # Why it falls due then.
    reason: str = ""
    below_limit: bool = False
    # How many pieces of data wait for an engineer's decision.
    awaiting_decision: int = 0
    # (ISO date, chance of having passed the limit by then), in order of date.
    chance_by_date: list[tuple[str, float]] = field(default_factory=list)
    # Any other figures that the app wants at hand.
    figures: Json = field(default_factory=dict)
    # The few warnings that the plan's row must repeat, each a `code` and a `message`.
    warnings: list[dict[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class Danger:
    """What the records alone show to be past its limit."""

    # The day on which it was found. It is due from then.
    since: dt.date
    headline: str


@dataclass(frozen=True)
class Source:
    """A kind of analysis that follows a stored subject, most often a piece of equipment."""

    kind: str
    title: str
    # The dashboard. Its route takes the subject's id.
    url_name: str
    # What the subject still lacks, as a sentence; empty when it can be analysed. It must be quick.
    lacks: Callable[[Any], str]
    # Runs in the worker.
    build_input: Callable[[Any], Json]
    summarise: Callable[[Json], Summary]
    # For a printed report: a template that draws a finished analysis with no page around it, and its context.
    # It holds the answer, charts, data, method and assumptions. `may_edit` is false there.
    report: Callable[[HttpRequest, Any], tuple[str, Json]]
    # Given the analysis and its result, may move large tables out of the result into the app's own rows.
    # It runs in the transaction that finishes the analysis.
    store: Callable[[Any, Json], None] | None = None
    # A subject other than equipment is a `Record` with a `site_id`, and `POST analyses/` names it by `api_field`.
    model: type[models.Model] = Equipment
    api_field: str = "equipment"
    # The danger that a subject's records show with no analysis. It is asked whenever no current result stands, even
    # of a subject that `lacks` something, so it must be quick and must not fail.
    known_danger: Callable[[Any], Danger | None] = lambda subject: None
    # The earliest end of life in a stored result, which may be an earlier version's. No deferral passes it.
    end_of_life: Callable[[Json], dt.date | None] = lambda result: None
    # Given an earlier version's result and a new one, sentences on what moved the date.
    explain_move: Callable[[Json, Json], list[str]] = lambda old, new: []


@dataclass(frozen=True)
class Calculator:
    """A page that shows an analysis made from a bare input. Its route takes the analysis's id."""

    kind: str
    title: str
    url_name: str


SOURCES: dict[str, Source] = {}
CALCULATORS: dict[str, Calculator] = {}


def register(entry: Source | Calculator) -> None:
    if isinstance(entry, Source):
        SOURCES[entry.kind] = entry
    else:
        CALCULATORS[entry.kind] = entry


def title_of(kind: str) -> str:
    entry = SOURCES.get(kind) or CALCULATORS.get(kind)
    return entry.title if entry else kind.replace("-", " ").capitalize()
