import re

import pytest
from django.urls import URLResolver, get_resolver

OPEN = {"/healthz", "/accounts/login/", "/admin/login/"}


def routes(patterns=None, prefix="/"):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        path = prefix + str(pattern.pattern).strip("^$")
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, path)
        else:
            yield re.sub(r"\(\?P<.*?\)|<.*?>", "1", path)


@pytest.mark.django_db
def test_every_route_needs_sign_in(client):
    paths = set(routes()) - OPEN
    assert len(paths) > 100
    for path in paths:
        response = client.get(path)
        if path.startswith("/api/") and path != "/api/v1/docs/":
            assert response.status_code == 401, path
        else:
            assert response.status_code == 302 and "/login/" in response.url, path


def test_an_expired_session_takes_the_whole_page_to_sign_in(client):
    headers = {"HX-Request": "true", "HX-Current-URL": "http://testserver/equipment/"}
    assert client.get("/analyses/", headers=headers)["HX-Redirect"] == "/accounts/login/?next=%2Fequipment%2F"


def test_the_choice_of_units_is_kept_and_leads_only_to_our_pages(signed_in):
    assert signed_in.post("/accounts/units/", {"system": "us", "next": "//example.org/"}).url == "/"
    assert 'value="us" aria-pressed="true"' in signed_in.get("/equipment/").text
