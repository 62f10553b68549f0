"""Each kind's input and result, from its pydantic models, in the OpenAPI schema."""

from typing import Any

from pydantic import BaseModel

from analytics.kinds import KINDS, load

REFERENCE = "#/components/schemas/"
ANY_INPUT = {"$ref": f"{REFERENCE}AnalysisInput"}
ANY_RESULT = {"$ref": f"{REFERENCE}AnalysisResult"}


def add_kinds(result: dict[str, Any], **context: Any) -> dict[str, Any]:
    """A post-processing hook of drf-spectacular. Names start with their kind, since two kinds may share one."""
    schemas = result.setdefault("components", {}).setdefault("schemas", {})

    def add(kind: str, role: str, model: type[BaseModel]) -> dict[str, str]:
        schema = model.model_json_schema(ref_template=f"{REFERENCE}{kind}.{{model}}")
        schemas.update({f"{kind}.{name}": part for name, part in schema.pop("$defs", {}).items()})
        schemas[f"{kind}.{role}"] = schema
        return {"$ref": f"{REFERENCE}{kind}.{role}"}

    schemas["AnalysisInput"] = {"anyOf": [add(kind, "input", load(kind).input_model) for kind in KINDS]}
    # A kind may keep its large tables in rows of their own, so the result is described but left open.
    results = [add(kind, "result", load(kind).result_model) for kind in KINDS]
    schemas["AnalysisResult"] = {"anyOf": [*results, {"type": "object"}]}
    return result
