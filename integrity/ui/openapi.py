"""Where drf-spectacular's own description of the API would not be true, or not whole."""

from typing import Any

from drf_spectacular import openapi
from drf_spectacular.plumbing import ResolvedComponent
from rest_framework import serializers

ERROR = {
    "type": "object",
    "description": "`detail` says what is wrong. For bad input, each field maps to its messages instead.",
    "properties": {"detail": {"type": "string"}},
    "additionalProperties": True,
}
ERRORS = {
    "400": "Bad input. Nothing was saved.",
    "401": "No token, or one that is unknown or expired.",
    "403": "The role or the token does not allow it.",
    "404": "No such record or page.",
    "409": "The record's state does not allow it, or others were changing it. Nothing was saved.",
    "412": "The record has changed since the version in If-Match.",
    "413": "The request is too large.",
    "429": "Too many requests. Retry-After says how long to wait.",
}
OTHER_ERROR = "Any other refusal, such as of a media type, or for a full disk."


class AutoSchema(openapi.AutoSchema):
    def map_parsers(self) -> list[str]:
        # A form is taken too, but cannot say null or nest, and generated clients would choose it.
        offered = super().map_parsers()
        return ["application/json"] if "application/json" in offered else offered

    def _map_serializer_field(self, field: Any, direction: Any, bypass_extensions: bool = False) -> Any:
        schema = super()._map_serializer_field(field, direction, bypass_extensions)
        # Null would match both members, and `oneOf` allows only one.
        if schema and {} in schema.get("oneOf", ()):
            del schema["oneOf"]
        return schema

    def _map_basic_serializer(self, serializer: Any, direction: Any) -> Any:
        schema = super()._map_basic_serializer(serializer, direction)
        # A field that a request may leave out is still in every answer.
        if direction == "response" and isinstance(serializer, serializers.ModelSerializer) and "properties" in schema:
            schema["required"] = sorted(schema["properties"])
        return schema

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        error = ResolvedComponent("Error", ResolvedComponent.SCHEMA, ERROR, "Error")
        self.registry.register_on_missing(error)
        content = {"application/json": {"schema": error.ref}}
        meanings = {status: meaning for status, meaning in ERRORS.items() if self._may_answer(status)}
        refusals = {
            status: {"description": meaning, "content": content}
            for status, meaning in {**meanings, "default": OTHER_ERROR}.items()
        }
        return dict(sorted((refusals | super()._get_response_bodies(direction)).items()))

    def _may_answer(self, status: str) -> bool:
        if status == "412":
            return self.method in ("PUT", "PATCH", "DELETE")
        return status != "413" or self.method != "GET"
