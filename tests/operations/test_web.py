import errno
from unittest.mock import patch

import pytest
from django.core.management import CommandError
from django.db import OperationalError

from integrity.operations import web
from tests.support.polarization import POLARIZATION


@pytest.mark.parametrize(
    ("host", "allowed", "url"),
    [
        ("plant.example", ["localhost", "plant.example"], "http://plant.example:80/"),
        ("::1", ["localhost", "[::1]"], "http://[::1]:80/"),
        ("0.0.0.0", ["*"], "http://127.0.0.1:80/"),
    ],
)
def test_the_host_decides_names_and_address(host, allowed, url, settings, monkeypatch):
    monkeypatch.delenv("REMANENT_ALLOWED_HOSTS", raising=False)
    settings.ALLOWED_HOSTS = ["localhost"]
    assert web.allowed_hosts(host) == allowed
    assert web.url(host, 80) == url


def test_an_administrators_names_stand(settings, monkeypatch):
    monkeypatch.setenv("REMANENT_ALLOWED_HOSTS", "plant.example")
    settings.ALLOWED_HOSTS = ["plant.example"]
    assert web.allowed_hosts("0.0.0.0") == ["plant.example"]


@pytest.mark.parametrize("port", [-1, 65536])
def test_an_impossible_port_is_named(port):
    with pytest.raises(CommandError, match="--port"):
        web.listen("127.0.0.1", port)


def test_health_reports_a_lost_database(client):
    with patch("integrity.operations.views.connection") as connection:
        connection.cursor.side_effect = OperationalError("password authentication failed")
        response = client.get("/healthz")
    assert response.status_code == 503
    assert response.json() == {"status": "database unavailable"}


def test_a_full_disk_is_named_in_the_api_and_in_pages(api, signed_in):
    full = OSError(errno.ENOSPC, "No space left on device")
    with patch("integrity.analyses.models.Analysis.keep", side_effect=full):
        refusal = api.post("/api/v1/analyses/", POLARIZATION)
    assert refusal.status_code == 507 and "no disk space" in refusal.json()["detail"]
    assert api.get("/api/v1/analyses/").data["count"] == 0
    with patch("integrity.ui.pages.render", side_effect=full):
        page = signed_in.get("/equipment/")
    assert page.status_code == 507 and "no disk space" in page.text


def test_behind_a_proxy_only_the_public_name_is_added(settings, monkeypatch):
    monkeypatch.delenv("REMANENT_ALLOWED_HOSTS", raising=False)
    settings.REMANENT_HTTPS, settings.PUBLIC_URL = True, "https://plant.example"
    settings.ALLOWED_HOSTS = ["localhost", "plant.example"]
    assert web.allowed_hosts("0.0.0.0") == ["localhost", "plant.example"]
