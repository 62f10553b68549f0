from django import template

from integrity.pipelines import wording

register = template.Library()
register.filter(wording.clock)
register.filter(wording.chance)
