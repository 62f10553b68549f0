"""Every route, as every kind of person, against the table in `rules`."""

import html
import re

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import Permission, User
from django.contrib.contenttypes.models import ContentType
from django.forms import model_to_dict
from django.test import Client
from django.urls import reverse
from rest_framework.test import APIClient

from integrity.assets.records import LinkedRecord
from tests.product import rules
from tests.product.api_calls import TURNAROUNDS, good_call
from tests.product.demo_plant import MARK, rolled_back
from tests.product.walking import ROLES, SIGNED_OUT, assert_discreet, attempt, is_allowed, judge, people_for

pytestmark = [pytest.mark.django_db, pytest.mark.walks]
PAGE_RULES, ADMIN_RULES = rules.rules_in(rules.PAGES), rules.rules_in(rules.ADMIN)
API_CALLS = [(route, method) for route in rules.API_ROUTES for method in route.methods]
# Forms that add a record to whichever site they are told, with what else they need.
ADDING = {
    "assets:new_site": {"name": "New"},
    "assets:new_unit": {"name": "New"},
    "assets:new": {"tag": "New"},
    "assets:new_role": {"role": 4},
    "uploads:new": {"kind": "readings"},
    "pipelines:new_pipeline": {"tag": "New", "outside_diameter_mm": 300, "wall_mm": 9, "grade": "X52", "maop_mpa": 5}
    | {"design_factor": 0.72},
    "availability:new": {"name": "New"},
    "valves:new_device": {"tag": "New", "type": "conventional", "service": "mild", "set_pressure_mpa": 2},
    "plan:new_batch": {},
    "plan:new_webhook": {"url": "https://receiver.invalid/"},
}


@pytest.fixture(autouse=True)
def _allow_the_webhook(settings):
    settings.WEBHOOK_HOSTS = ["receiver.invalid"]


def pages_of(plant, who):
    """A new client each time, since a request may sign out or leave a message."""
    client = Client()
    if who != SIGNED_OUT:
        client.cookies["sessionid"] = plant.people[who][1].cookies["sessionid"].value
    client.handler = plant.people["nobody"][1].handler
    return client


def test_every_route_has_a_rule_and_every_rule_a_route():
    pages = {(route.name, route.parameters) for route in rules.PAGE_ROUTES}
    assert pages == {(rule.name, len(rule.parameters)) for rule in PAGE_RULES}
    api = {route.name for route in rules.API_ROUTES}
    assert api <= set(rules.API_RULES)
    assert api >= {rule.name for rule in rules.rules_in(rules.ACTIONS)}
    assert api >= {f"{rule.name}-list" for rule in rules.rules_in(rules.RESOURCES)}
    assert {model._meta.label for model in admin.site._registry} == {rule.name for rule in ADMIN_RULES}


def test_every_linked_record_that_people_keep_can_be_upserted():
    def models_of(ending):
        found = (route.view.cls for route in rules.API_ROUTES if route.name.endswith(ending))
        return {view.queryset.model for view in found}

    # A deferral is proposed and decided, and never edited.
    linked = {model for model in apps.get_models() if issubclass(model, LinkedRecord)}
    assert {model._meta.label for model in linked - models_of("-upsert")} == {"plan.Deferral"}


@pytest.mark.parametrize("rule", PAGE_RULES, ids=str)
def test_page(plant, rule):
    path, at_site = reverse(rule.name, args=rule.arguments(plant)), rule.record(plant) is not None
    query, shown = TURNAROUNDS if "turnaround" in rule.name else {}, {}
    for who in people_for(rule.read or rule.change):
        outcome = attempt(pages_of(plant, who).get, path, query)
        assert not outcome.changed
        if not rule.read:
            judge(who, False, outcome, refusals=[405])
            continue
        judge(who, is_allowed(who, rule.read, at_site), outcome)
        if who == "outsider" and outcome.status == 200:
            look_further(plant, path, query, outcome.text)
        if who == "administrator":
            shown = values_in(outcome.response)
    if not rule.change:
        assert not attempt(pages_of(plant, "viewer").post, path).changed
        return
    for who in people_for(rule.change):
        if rule.name not in ADDING:
            # A browser never posts an empty body.
            outcome = attempt(pages_of(plant, who).post, path, shown | {"csrfmiddlewaretoken": ""})
            judge(who, is_allowed(who, rule.change, at_site), outcome)
            continue
        ids = {
            "site": plant.records["site"].pk,
            "equipment": plant.records["spare"].pk,
            "user": plant.user("nobody").pk,
        }
        outcome = attempt(pages_of(plant, who).post, path, shown | ids | ADDING[rule.name] | {"file": plant.survey()})
        allowed = is_allowed(who, rule.change)
        assert bool(outcome.changed) == allowed, (who, re.findall('class="error".*', outcome.text))
        # To someone with the role elsewhere, the site is simply not one of the form's choices.
        judge(who, allowed, outcome, refusals=(200, 403) if who in ("outsider", "visitor") else [403])


def values_in(response):
    form = response.context and response.context.get("form")
    values = {field.html_name: field.value() for field in form or []}
    return {name: value for name, value in values.items() if value is not None and value is not False}


def look_further(plant, path, query, text):
    """Search, download and filter a page as the outsider, who knows the demo site's ids."""
    names = {"site": "site", "unit": "unit", "equipment": "vessel", "pipeline": "pipeline", "device": "device"}
    ids = {name: plant.records[record].pk for name, record in names.items()}
    searches = dict.fromkeys(re.findall(r'id="table-([\w-]+-q)"', text), MARK[:-1])
    for each in filter(None, [ids, {"site": ids["site"]} if 'name="site"' in text else {}, searches]):
        assert_discreet("outsider", attempt(pages_of(plant, "outsider").get, path, query | each))
    for link in set(re.findall(r'href="(/[^"]*(?:download=|sheet|kind=|export/|\.ics)[^"]*)"', text)):
        assert_discreet("outsider", attempt(pages_of(plant, "outsider").get, html.unescape(link)))


@pytest.mark.parametrize("name", ["equipment_list", "plan:calendar", "plan:turnaround", "plan-field-sheet"])
def test_the_mark_would_be_noticed(plant, name):
    client = plant.people["viewer"][2 if "-" in name else 1]
    assert MARK in attempt(client.get, reverse(name), TURNAROUNDS).text


@pytest.mark.parametrize(("route", "method"), API_CALLS, ids=[f"{method} {route.name}" for route, method in API_CALLS])
def test_api(plant, route, method):
    rule = rules.API_RULES[route.name]
    need, record = rule.read if method == "get" else rule.change, rule.record(plant)
    assert need, "The rule says that there is no such use"
    # Vendors' mappings belong to no site.
    at_site = record is not None and rule.name != "savedmapping"
    is_list = method == "get" and route.name.endswith("-list") and record is not None
    with rolled_back():
        call = good_call(plant, route, method)
        for who in ["nobody", SIGNED_OUT] if route.name == "schema" else people_for(need):
            client, allowed = APIClient() if who == SIGNED_OUT else plant.people[who][2], is_allowed(who, need, at_site)
            options = {"query_params": call.query | ({"page_size": 1} if is_list and allowed else {})}
            if route.name == "upload-list" and call.body:
                call.body["file"].seek(0)
                options["format"] = "multipart"
            outcome = attempt(getattr(client, method), call.path, call.body, **options)
            if is_list and outcome.status == 200:
                listed = {row["id"] for row in outcome.response.json()["results"]}
                assert listed if allowed else listed <= plant.ids_elsewhere[type(record)], who
                assert_discreet(who, outcome)
            elif not (allowed and method == "delete" and outcome.status == 409):
                # To those who cannot see it, the record that a new one refers to does not exist.
                unknown = [400] if re.search("does not exist|valid choice", outcome.text) else []
                judge(who, allowed, outcome, refusals=[403, 404, *unknown])


def test_the_admin_site_is_for_staff_alone(plant):
    for route in rules.ADMIN_ROUTES:
        path = re.sub(r"<.*?>|\(\?P<url>.*", "1", re.sub(r"\(\?P<app_label>.*?\)", "assets", route.path))
        for who in ("everywhere", SIGNED_OUT) if route.name != "admin:login" else ():
            outcome = attempt(pages_of(plant, who).get, path)
            assert outcome.asks_to_sign_in or (route.name, outcome.status) == ("admin:logout", 302), path


@pytest.mark.parametrize("rule", ADMIN_RULES, ids=str)
def test_admin_model(plant, rule):
    meta, record = apps.get_model(rule.name)._meta, rule.record(plant)
    base = reverse(f"admin:{meta.app_label}_{meta.model_name}_changelist")

    def ask(who, page="", method="get", **data):
        return attempt(getattr(pages_of(plant, who), method), base + page, data)

    User.objects.update(is_staff=True)
    judge("everywhere", False, ask("everywhere"))
    staff = [who for who in ROLES if who != SIGNED_OUT]
    for permission in Permission.objects.filter(content_type=ContentType.objects.get_for_model(meta.model)):
        permission.user_set.add(*map(plant.user, staff))
    if rule.read == "permission":
        assert ask("nobody").status == 200
        return
    for who in staff:
        # The admin site answers for a record that it cannot find by going to its first page.
        outcome, allowed = ask(who, f"{record.pk}/change/"), is_allowed(who, rule.read)
        assert outcome.status == (200 if allowed else 302), who
    for who, count in ((rule.read, 1), ("visitor", 0)):
        assert ask(who, id=record.pk).response.context["cl"].result_count == count
    for who in ("viewer", "visitor") if rule.change else ["administrator"]:
        for page in ("change", "delete"):
            judge(who, False, ask(who, f"{record.pk}/{page}/", "post", post="yes"), refusals=[302, 403])
    ids = {name: value for name, value in model_to_dict(record).items() if isinstance(value, int)}
    for outcome in (ask("outsider"), ask("outsider", f"{record.pk}/history/"), ask("outsider", "add/", **ids)):
        assert_discreet("outsider", outcome)
