"""A stored system as a file."""

from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from analytics.availability.open_psa import FaultTree
from analytics.availability.open_psa_export import write
from integrity.availability.inputs import lacks
from integrity.availability.models import System


def open_psa(system: System) -> HttpResponse:
    if lacking := lacks(system):
        raise ValidationError(lacking)
    components = {each.name: each.data for each in system.components.all()}
    content = write(FaultTree(system.name, system.structure, components, system.groups))
    disposition = content_disposition_header(True, f"{slugify(system.name) or 'system'}.xml") or ""
    return HttpResponse(content, content_type="application/xml", headers={"Content-Disposition": disposition})
