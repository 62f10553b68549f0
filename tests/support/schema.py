"""Holds every answer of the API, in any test, to the OpenAPI schema. A misfit fails the test that met it."""

import io
import json
import re
from functools import cache
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.response import addinfourl

import jsonschema_rs
import pytest
import requests

from tests.support.server import Server

PREFIX = "/api/v1/"


@cache
def document():
    from drf_spectacular.generators import SchemaGenerator
    from rest_framework.renderers import JSONRenderer

    return json.loads(JSONRenderer().render(SchemaGenerator().get_schema(public=True)))


@cache
def _templates():
    # Fixed words first, so that `upsert/` is not taken for an id.
    paths = sorted(document()["paths"], key=lambda path: path.count("{"))
    return [(re.compile(re.sub(r"\{\w+\}", "[^/.]+", path)), path) for path in paths]


@cache
def _validator(schema_text):
    whole = {**json.loads(schema_text), "components": document()["components"]}
    return jsonschema_rs.Draft202012Validator(whole, validate_formats=True)


def misfits(value, schema):
    """`schema` is a part of the document, or the name of one of its components."""
    if isinstance(schema, str):
        schema = {"$ref": f"#/components/schemas/{schema}"}
    errors = _validator(json.dumps(schema)).iter_errors(value)
    return [f"/{'/'.join(map(str, error.instance_path))}: {error.message[-300:]}" for error in errors]


def faults(method, path, status, media_type, body):
    template = next((template for pattern, template in _templates() if pattern.fullmatch(path)), None)
    operation = template and document()["paths"][template].get(method.lower())
    # A crash has its own traceback.
    if not operation or status == 500:
        return []
    responses = operation["responses"]
    described = responses.get(str(status), responses["default"] if status >= 400 else None)
    if described is None:
        return ["the schema has no such status"]
    content, media_type = described.get("content", {}), media_type.partition(";")[0]
    if not content:
        return ["the schema has no body"] if body else []
    if media_type not in content and "*/*" not in content:
        return [f"the schema has no {media_type}"]
    if media_type != "application/json" or media_type not in content:
        return []
    value = json.loads(body)
    if template == f"{PREFIX}analyses/{{id}}/" and value.get("result") is not None:
        # Its own kind's, since any kind's would do for the route. A test's server may add a kind that has none.
        own = f"{value['kind']}.result"
        if own not in document()["components"]["schemas"]:
            value["result"] = None
        elif found := misfits(value["result"], own):
            return found
    return misfits(value, content[media_type]["schema"])


def check(method, path, status, media_type, body):
    found = faults(method, path, status, media_type, body)
    assert not found, f"The {status} answer to {method} {path} does not fit the schema:\n" + "\n".join(found[:10])


def middleware(respond):
    def checked(request):
        response = respond(request)
        if request.path_info.startswith(PREFIX):
            body = b"" if response.streaming else response.content
            check(request.method, request.path_info, response.status_code, response.get("Content-Type", ""), body)
        return response

    return checked


@pytest.fixture(autouse=True, scope="session")
def _real_servers_are_checked_too():
    plain_open, plain_send = Server.open, requests.Session.send

    def checked_open(server, path, data=None, *args, **kwargs):
        if not path.startswith(PREFIX):
            return plain_open(server, path, data, *args, **kwargs)
        asked = ("GET" if data is None else "POST", urlsplit(path).path)
        try:
            response = plain_open(server, path, data, *args, **kwargs)
        except HTTPError as error:
            body = _read_checked(asked, error)
            raise HTTPError(error.url, error.code, error.msg, error.headers, body) from None
        return addinfourl(_read_checked(asked, response), response.headers, response.url, response.status)

    def checked_send(session, request, **options):
        response = plain_send(session, request, **options)
        path = urlsplit(request.url).path
        if path.startswith(PREFIX) and not options.get("stream"):
            check(
                request.method, path, response.status_code, response.headers.get("Content-Type", ""), response.content
            )
        return response

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Server, "open", checked_open)
        patch.setattr(requests.Session, "send", checked_send)
        yield


def _read_checked(asked, response):
    with response:
        body = response.read()
    check(*asked, response.status, response.headers.get("Content-Type", ""), body)
    return io.BytesIO(body)
