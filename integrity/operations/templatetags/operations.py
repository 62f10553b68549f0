from django import template
from django.conf import settings

from integrity.operations import presence, status

register = template.Library()
register.filter(status.may_see)


@register.simple_tag
def no_worker() -> bool:
    return not settings.CELERY_TASK_ALWAYS_EAGER and not presence.alive(presence.WORKER)
