"""Deleting superseded analyses that nothing rests on, at the sites that have set a period for it."""

import datetime as dt
import logging
from functools import partial
from typing import Any

from django.db import models, transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from integrity.accounts import locks
from integrity.analyses import payloads
from integrity.analyses.job import PENDING
from integrity.analyses.models import Analysis
from integrity.assets.models import Site

logger = logging.getLogger(__name__)


def prunable(site: Site) -> Any:
    """The period runs from the moment at which a later analysis was done."""
    now = timezone.now()
    if site.keep_analyses_days is None or site.keep_analyses_days > now.toordinal() - 2:
        return Analysis.objects.none()
    cutoff = now - dt.timedelta(days=site.keep_analyses_days)
    later = Analysis.objects.filter(kind=OuterRef("kind"), subject_id=OuterRef("subject_id"), pk__gt=OuterRef("pk"))
    rows = Analysis.objects.filter(Q(equipment__site=site) | Q(site=site), finished_at__lte=cutoff)
    rows = rows.filter(Exists(later.filter(status=Analysis.Status.DONE, finished_at__lte=cutoff)))
    for key in _keeping_keys():
        rows = rows.filter(~Exists(key.model._base_manager.filter(**{key.name: OuterRef("pk")})))
    return rows.exclude(status__in=PENDING)


def _keeping_keys() -> list[Any]:
    """Approvals, deferrals, scores, the plan: whatever refers to an analysis keeps it, unless it is a part of it."""
    relations: Any = Analysis._meta.get_fields(include_hidden=True)
    return [
        relation.field
        for relation in relations
        if isinstance(relation, models.ManyToOneRel) and relation.on_delete is not models.CASCADE
    ]


def prune() -> int:
    """Return how many analyses went. One that is locked is left for the next time."""
    count = 0
    for site in Site.objects.exclude(keep_analyses_days=None):
        for pk in list(prunable(site).order_by("pk").values_list("pk", flat=True)):
            count += locks.retrying(partial(_delete, site, pk))
    payloads.drop_unused()
    if count:
        logger.info("Pruned %s analyses", count)
    return count


@transaction.atomic
def _delete(site: Site, pk: int) -> bool:
    row = Analysis.objects.filter(pk=pk)
    analysis = row.first()
    if analysis is None or not analysis.lock_first(wait=False) or not row.select_for_update(skip_locked=True).first():
        return False
    # Asked again under the locks.
    if not prunable(site).filter(pk=pk).exists():
        return False
    analysis.delete()
    return True
