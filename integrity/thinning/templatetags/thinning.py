from django import template

from integrity.thinning import set_aside

register = template.Library()
register.simple_tag(set_aside.in_result, name="set_aside_campaigns")
