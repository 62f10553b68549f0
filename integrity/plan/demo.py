"""Invented rows in doubt, and one invented approval, so that the demo shows a signed report."""

from django.contrib.auth.models import User

from integrity.accounts.models import Membership, Role
from integrity.analyses import approvals, jobs
from integrity.analyses.models import Analysis, Approval
from integrity.assets.models import Site
from integrity.thinning.demo import load_doubts


def load() -> None:
    load_doubts()
    _approve_one()


def _approve_one() -> None:
    analyses = Analysis.objects.filter(kind="thinning", equipment__invented=True, equipment__tag="V-102")
    if Approval.objects.filter(analysis__in=analyses).exists() or not (analysis := analyses.first()):
        return
    jobs.run(analysis._meta.label_lower, analysis.pk)
    analysis.refresh_from_db()
    if approvals.obstacle(analysis) or User.objects.filter(username="demo-approver").exists():
        return
    # It has no password, so nobody can sign in as it.
    approver = User.objects.create_user("demo-approver")
    Membership.objects.create(user=approver, site=Site.objects.get(equipment__analyses=analysis), role=Role.APPROVER)
    approvals.approve(analysis, approver, "An invented approval, for the demo.")
