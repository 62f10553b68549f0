"""Dockerfile and docker-compose.yml: what can be checked without Docker, and their commands as real processes."""

import json
import re
import sys
import tomllib
from http.client import HTTPConnection

import pytest

from tests.support.plant import COMPOSE, SERVICES, plant
from tests.support.polarization import POLARIZATION, assert_analyses
from tests.support.server import PATIENCE_S, ROOT, wait_for

pytestmark = [pytest.mark.waits, pytest.mark.skipif(sys.platform == "win32", reason="needs a pool of processes")]

DOCKERFILE = [line.split(" ", 1) for line in (ROOT / "Dockerfile").read_text().splitlines() if line[:1].isupper()]
OURS = {name: service for name, service in SERVICES.items() if service["image"] == "remanent:local"}


def instructions(name):
    return [arguments for instruction, arguments in DOCKERFILE if instruction == name]


def test_the_image_runs_as_an_ordinary_user_with_its_records_on_a_volume():
    [user], [volume] = instructions("USER"), instructions("VOLUME")
    assert any(re.search(rf"useradd --uid [1-9].* {user} .*-o {user} .*{volume}$", run) for run in instructions("RUN"))
    assert json.loads(instructions("CMD")[0])[:2] == ["remanent", "serve"]
    for service in OURS.values():
        assert "user" not in service
        assert service["environment"]["REMANENT_HOME"] == volume and service["volumes"] == [f"files:{volume}"]


def test_the_build_sees_what_the_package_needs_and_nothing_else():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {*wheel["packages"], *wheel["force-include"], project["project"]["readme"], "pyproject.toml"}
    rules = [line for line in (ROOT / ".dockerignore").read_text().splitlines() if not line.startswith("#")]
    assert rules[0] == "*"
    assert {rule[1:] for rule in rules if rule[0] == "!"} == {*needed, "requirements.txt", "LICENSE*"}


def test_no_secret_has_a_default():
    example = (ROOT / ".env.example").read_text().splitlines()
    variables = re.findall(r"\$\{(\w+)(..)", (ROOT / "docker-compose.yml").read_text())
    assert set(variables) == {("SECRET_KEY", ":?"), ("POSTGRES_PASSWORD", ":?")}
    assert {"SECRET_KEY=", "POSTGRES_PASSWORD="} <= set(example)


def test_each_service_waits_for_what_it_needs_and_only_the_web_server_is_published():
    for name, service in SERVICES.items():
        assert ("healthcheck" in service) == (name != "migrate")
        assert {volume.partition(":")[0] for volume in service["volumes"]} <= set(COMPOSE["volumes"])
        assert service.get("ports", []) == (["127.0.0.1:8000:8000"] if name == "web" else [])
        assert set(service.get("depends_on", [])) <= set(SERVICES)
    for name in set(OURS) - {"migrate"}:
        assert SERVICES[name]["depends_on"]["migrate"] == {"condition": "service_completed_successfully"}
    assert SERVICES["redis"]["command"][1:] == ["--appendonly", "yes"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with plant(tmp_path_factory.mktemp("containers"), {"REMANENT_LOG_LEVEL": "INFO"}) as started:
        yield started


def test_the_commands_run_an_analysis_and_pass_their_health_checks(site):
    assert_analyses(site)
    for service in ("web", "worker", "beat"):
        wait_for(lambda service=service: site.is_healthy(service), f"{service} to be healthy")
    assert not list(site.home.glob("*.sqlite3"))


def test_two_workers_share_a_thousand_short_analyses(site):
    logs = sorted(site.folder.glob("worker*.log"))
    wait_for(lambda: all(" ready." in log.read_text() for log in logs), "both workers")
    site.shell(
        "from django.db import transaction; from integrity.analyses.queueing import submit\n"
        f"with transaction.atomic():\n  for _ in range(1000): submit('polarization', {POLARIZATION['input']})"
    )
    site.wait_until_idle()
    everything = site.api("analyses/?page_size=1")["count"]
    assert site.api("analyses/?status=done&page_size=1")["count"] == everything >= 1000
    wait_for(lambda: site.all_output.count(": Done") >= everything, "the log")
    shares = [log.read_text().count(": Done") for log in logs]
    assert sum(shares) == everything and min(shares) > 300


def test_behind_a_tls_proxy_its_header_is_believed_and_sigterm_stops_everything(site):
    site.process.terminate()
    assert site.process.wait(PATIENCE_S) == 0
    site.env |= {"REMANENT_HTTPS": "1", "REMANENT_ALLOWED_HOSTS": "plant.example"}
    site.start_web()

    def answer(**headers):
        connection = HTTPConnection("127.0.0.1", site.port)
        connection.request("GET", "/accounts/login/", headers={"Host": "plant.example", **headers})
        return connection.getresponse().status

    assert (answer(), answer(**{"X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.7"})) == (301, 200)
    assert site.is_healthy("web")
    site.stop()
    assert not any(site.is_healthy(service) for service in ("web", "worker", "beat"))
    assert "Traceback" not in site.all_output
