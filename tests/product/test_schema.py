"""The OpenAPI schema builds cleanly, and nothing that schemathesis makes from it brings a server error.

Set REMANENT_FUZZ_EXAMPLES for a longer search.
"""

import os
import sys

import pytest
import schemathesis
from django.core import signals
from django.core.handlers.wsgi import WSGIHandler
from django.db import connection
from django.urls import resolve
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.validation import validate_schema
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.generation.feedback import FeedbackSources

from integrity.accounts.models import Token
from tests.product.api_calls import good_call
from tests.product.demo_plant import rolled_back
from tests.product.rules import API_ROUTES, API_RULES

pytestmark = pytest.mark.walks
EXAMPLES = int(os.environ.get("REMANENT_FUZZ_EXAMPLES", 2))
FUZZING = settings(
    max_examples=EXAMPLES,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
ROUTES = {route.name: route for route in API_ROUTES if route.name != "schema"}


@pytest.fixture(scope="module")
def document():
    GENERATOR_STATS.reset()
    return SchemaGenerator().get_schema(public=True)


@pytest.fixture(scope="module")
def operations(document):
    schema = schemathesis.openapi.from_dict(document)
    schema.app = WSGIHandler()
    found = {}
    for operation in (result.ok() for result in schema.get_all_operations()):
        found.setdefault(resolve(operation.path.replace("{id}", "1")).url_name, []).append(operation)
    return found


@pytest.fixture
def crashes(settings, monkeypatch):
    """What each 500 was caused by. The test's connection stays open, as it does for Django's own client."""
    settings.ALLOWED_HOSTS, settings.WEBHOOK_HOSTS, caught = ["localhost", "testserver"], [], []

    def note(**signal):
        caught.append(sys.exc_info()[1])

    signals.got_request_exception.connect(note)
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)
    yield caught
    signals.got_request_exception.disconnect(note)


def test_the_schema_is_valid_and_builds_with_no_warning(document):
    assert not GENERATOR_STATS, [*GENERATOR_STATS._warn_cache, *GENERATOR_STATS._error_cache]
    validate_schema(document)


def blends(made, good):
    """A good body with each made-up field in turn, since a wholly made-up one seldom passes the first check."""
    if isinstance(made, list) and isinstance(good, list) and made:
        return [[each] for each in blends(made[0], good[0])]
    if isinstance(made, dict) and isinstance(good, dict):
        return [good | {name: value} for name, value in made.items()]
    return []


@pytest.mark.django_db
@pytest.mark.parametrize("name", ROUTES)
def test_no_request_brings_a_server_error(plant, operations, crashes, name):
    headers = {"Authorization": f"Bearer {Token.issue(plant.user('everywhere'))}"}
    assert {each.method.lower() for each in operations[name]} == set(ROUTES[name].methods)
    for operation in operations[name]:
        with rolled_back():
            fuzz(plant, operation, ROUTES[name], headers, crashes)


def fuzz(plant, operation, route, headers, crashes):
    good = good_call(plant, route, operation.method.lower())
    real = dict(
        zip((each.name for each in operation.path_parameters), API_RULES[route.name].arguments(plant), strict=False)
    )

    def send(case):
        with rolled_back():
            response = case.call(headers=headers)
        if crashes:
            raise AssertionError(f"{case.path_parameters} {case.query} {case.body!r}") from crashes.pop()
        assert response.status_code < 500 and response.status_code != 401

    modes = list(GenerationMode) if operation.query or operation.body else [GenerationMode.POSITIVE]

    @FUZZING
    @given(st.one_of([operation.as_strategy(mode, headers=headers, feedback=FeedbackSources()) for mode in modes]))
    def check(case):
        if case.path_parameters:
            send(operation.Case(path_parameters=case.path_parameters))
        asked = {"path_parameters": real, "query": good.query | (case.query or {})}
        send(operation.Case(**asked, body=case.body, media_type=case.media_type))
        for name, value in (case.query or {}).items():
            send(operation.Case(path_parameters=real, query=good.query | {name: value}))
        for body in blends(case.body, good.body) if route.name != "upload-list" else []:
            send(operation.Case(**asked, body=body, media_type="application/json"))

    check()


@pytest.mark.django_db
@pytest.mark.parametrize("moment", ["0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-14:00"])
@pytest.mark.parametrize("resource", ["equipment", "plan"])
def test_a_time_beyond_the_calendar_is_refused_by_name(plant, resource, moment):
    answer = plant.people["viewer"][2].get(f"/api/v1/{resource}/", {"changed_since": moment})
    assert (answer.status_code, list(answer.json())) == (400, ["changed_since"])


@pytest.mark.django_db
def test_half_a_character_is_refused_and_a_whole_one_kept(plant):
    api, path = plant.people["engineer"][2], f"/api/v1/equipment/{plant.records['spare'].pk}/"
    half = api.patch(path, rb'{"category": "\ud83d"}', content_type="application/json")
    assert half.status_code == 400 and "half of a character" in half.json()["detail"]
    assert api.patch(path, rb'{"name": "\ud83d\udd27"}', content_type="application/json").json()["name"] == "\U0001f527"
