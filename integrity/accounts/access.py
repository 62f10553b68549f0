"""Who may see and change what. `ScopedQuerySet.allowed` is the one rule; pages, API and admin all go through it."""

from collections.abc import Callable
from typing import Any, Self, TypeVar

from django.core.exceptions import PermissionDenied
from django.db import models
from django.shortcuts import get_object_or_404

from integrity.accounts.writing import AnnouncingQuerySet

M = TypeVar("M", bound=models.Model)


class Role(models.IntegerChoices):
    """Each role may do all that the ones before it may."""

    VIEWER = 1
    ENGINEER = 2
    APPROVER = 3
    ADMINISTRATOR = 4


def roles_of(user: Any) -> dict[int | None, int]:
    """The person's role by site id; `None` stands for every site."""
    if not user or not user.is_active:
        return {}
    if user.is_superuser:
        return {None: Role.ADMINISTRATOR}
    if not hasattr(user, "_roles"):
        user._roles = dict(user.memberships.values_list("site_id", "role"))
    return user._roles


def has_role(user: Any, role: Role, site_id: int | None) -> bool:
    """Whether the role is held at a site. What has no site belongs to those with a role at every site."""
    roles = roles_of(user)
    return max(roles.get(None, 0), roles.get(site_id, 0)) >= role


def has_role_anywhere(user: Any, role: Role) -> bool:
    return max(roles_of(user).values(), default=0) >= role


def holders_of(role: Role) -> Callable[[Any], bool]:
    return lambda user: has_role_anywhere(user, role)


def require_role_anywhere(user: Any, role: Role) -> None:
    if not has_role_anywhere(user, role):
        raise _refusal(role)


class ScopedQuerySet(AnnouncingQuerySet[M]):
    """For a model whose `site_path` leads to its site, such as `"equipment__site"`."""

    def allowed(self, user: Any, role: Role = Role.VIEWER) -> Self:
        if has_role(user, role, None):
            return self.all()
        return self.filter(self.within([site for site, held in roles_of(user).items() if site and held >= role], user))

    def within(self, site_ids: list[int], user: Any) -> models.Q:
        return models.Q((f"{self.model.site_path}__in", site_ids))  # type: ignore[attr-defined]


def may(user: Any, record: Any, role: Role = Role.ENGINEER) -> bool:
    return has_role(user, role, None) or type(record).objects.allowed(user, role).filter(pk=record.pk).exists()


def require(user: Any, record: Any, role: Role = Role.ENGINEER) -> None:
    if not may(user, record, role):
        raise _refusal(role)


def get_allowed(user: Any, model: type[M], role: Role = Role.VIEWER, **lookup: Any) -> M:
    """One record: 404 if the person may not see it, 403 if they may but lack `role`."""
    record: M = get_object_or_404(model.objects.allowed(user), **lookup)  # type: ignore[attr-defined]
    if role > Role.VIEWER:
        require(user, record, role)
    return record


def _refusal(role: Role) -> PermissionDenied:
    return PermissionDenied(f"This needs the role of {role.label.lower()} at the site concerned.")
