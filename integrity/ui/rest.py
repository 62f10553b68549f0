"""What every API endpoint shares: paging, and errors in one shape."""

from typing import Any

from django.core.exceptions import ValidationError as ModelError
from django.db import IntegrityError
from django.db.models import ProtectedError, RestrictedError
from rest_framework import exceptions, serializers, status, views
from rest_framework.response import Response

from analytics import InputError
from integrity.ui.paging import Pages as Pages


class Conflict(exceptions.APIException):
    status_code = status.HTTP_409_CONFLICT
    default_code = "conflict"


class PreconditionFailed(exceptions.APIException):
    status_code = status.HTTP_412_PRECONDITION_FAILED
    default_code = "precondition_failed"
    default_detail = "The record has changed since the version in If-Match. Nothing was saved; get it again."


def still_in_use(error: ProtectedError | RestrictedError) -> str:
    blockers = error.protected_objects if isinstance(error, ProtectedError) else error.restricted_objects
    kinds = sorted({str(blocker._meta.verbose_name_plural) for blocker in blockers})
    advice = " Equipment with records is retired instead: give it a date of retirement."
    of_equipment = "'Equipment'" in error.args[0]
    return f"It cannot be deleted while it has {' and '.join(kinds)}.{advice if of_equipment else ''}"


def explain_error(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, InputError):
        error = exceptions.ValidationError({f"input.{field}": [message] for field, message in error.problems[:100]})
    elif isinstance(error, ModelError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    elif isinstance(error, ProtectedError | RestrictedError):
        error = Conflict(still_in_use(error))
    elif isinstance(error, IntegrityError):
        error = Conflict("Someone changed the same records at the same moment. Nothing was saved; try again.")
    elif isinstance(error, RecursionError):
        error = exceptions.ParseError("The request is nested too deeply.")
    return views.exception_handler(error, context)
