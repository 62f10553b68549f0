"""Which analysis a dashboard shows, and what it must say about it."""

from dataclasses import dataclass
from typing import Any

from django.http import Http404, HttpRequest
from django.urls import reverse

from analytics.version import VERSION
from integrity.accounts.access import may
from integrity.accounts.models import Role
from integrity.analyses.approvals import own_request, what_moved
from integrity.analyses.models import Analysis, Approval
from integrity.analyses.sources import SOURCES, Danger


@dataclass(frozen=True)
class Standing:
    """Draw it with `{% include "analyses/standing.html" %}`, under the name `standing`."""

    # The finished analysis to show: the one that `?analysis=` names, or else the latest.
    shown: Analysis | None
    # The latest in any state.
    newest: Analysis | None
    is_earlier: bool
    lacks: str
    latest_url: str
    run_url: str
    # The latest approval of the one shown, or of one before it.
    approval: Approval | None
    may_approve: bool
    # Why the reader, though an approver, may not sign the one shown.
    refusal: str
    # What the records show, where no current result does.
    danger: Danger | None

    @property
    def by_earlier_version(self) -> bool:
        return bool(self.shown and self.shown.version != VERSION)

    @property
    def moved(self) -> list[tuple[str, str, str]]:
        return what_moved(self.approval.analysis, self.shown) if self.approval and self.shown else []

    @property
    def result(self) -> Any:
        return self.shown and self.shown.result


def standing_of(request: HttpRequest, kind: str, subject: Any) -> Standing:
    analyses, source = Analysis.objects.of(kind, subject), SOURCES[kind]
    # In this order, a job that finishes between the two queries is shown as pending, and the page reloads.
    newest = analyses.first()
    done = analyses.filter(status=Analysis.Status.DONE)
    shown = latest = done.first()
    wanted, lacks = request.GET.get("analysis", ""), source.lacks(subject)
    if wanted:
        shown = done.filter(pk=wanted).first() if wanted.isascii() and wanted.isdigit() and len(wanted) < 19 else None
        if shown is None:
            raise Http404
    elif lacks:
        shown = None
    approvals = Approval.objects.filter(analysis__in=done, analysis__lte=shown.pk if shown else 0)
    approval = approvals.select_related("analysis", "approved_by").order_by("analysis_id").last()
    unsigned = shown and shown == latest and not shown.stale and not (approval and approval.analysis == shown)
    has_right = bool(unsigned) and may(request.user, shown, Role.APPROVER)
    refusal = own_request(shown, request.user) if shown and has_right else ""
    is_current = latest and not latest.stale and not lacks
    return Standing(
        approval=approval,
        may_approve=has_right and not refusal,
        refusal=refusal,
        danger=None if is_current or getattr(subject, "retired_on", None) else source.known_danger(subject),
        shown=shown,
        newest=newest,
        is_earlier=bool(wanted) and shown != latest,
        lacks=lacks,
        latest_url=reverse(source.url_name, args=[subject.pk]),
        run_url=reverse("analyses:run", args=[kind, subject.pk]) if not lacks and may(request.user, subject) else "",
    )
