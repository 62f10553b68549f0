"""Each kind's input and result, from its pydantic models, in the OpenAPI schema."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from analytics.kinds import KINDS, load
from integrity.analyses.sources import SOURCES

REFERENCE = "#/components/schemas/"
ANY_INPUT = {"$ref": f"{REFERENCE}AnalysisInput"}
ANY_RESULT = {"$ref": f"{REFERENCE}AnalysisResult"}
# What a source's `store` moves out of the result, into rows that have routes of their own.
STORED_APART = "tables"


class _Untitled(GenerateJsonSchema):
    """A field's title would only repeat its name."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def add_kinds(result: dict[str, Any], **context: Any) -> dict[str, Any]:
    """A post-processing hook of drf-spectacular. Names start with their kind, since two kinds may share one."""
    schemas = result.setdefault("components", {}).setdefault("schemas", {})

    def add(kind: str, role: str, model: type[BaseModel]) -> None:
        schema = model.model_json_schema(ref_template=f"{REFERENCE}{kind}.{{model}}", schema_generator=_Untitled)
        if kind in SOURCES and SOURCES[kind].store and STORED_APART in schema.get("required", ()):
            schema["required"].remove(STORED_APART)
        for name, part in {**schema.pop("$defs", {}), role: schema}.items():
            # Generators name a class by its title, and `pipeline.Zone` must not be taken for `PipelineZone`.
            schemas[f"{kind}.{name}"] = part | {"title": f"{kind} analysis {name}"}

    def any_kind(role: str) -> dict[str, Any]:
        """The most demanding first, since a generated client takes the first whose required fields are there."""
        names = sorted((f"{kind}.{role}" for kind in KINDS), key=lambda name: -len(schemas[name].get("required", ())))
        return {"anyOf": [{"$ref": REFERENCE + name} for name in names]}

    for kind in KINDS:
        add(kind, "input", load(kind).input_model)
        add(kind, "result", load(kind).result_model)
    schemas |= {"AnalysisInput": any_kind("input"), "AnalysisResult": any_kind("result")}
    return result
