import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import pytest

from tests.support.server import Server

HOST = "remanent.example.org"
PRODUCTION = {"REMANENT_HTTPS": "1", "REMANENT_URL": f"https://{HOST}/"}
FROM_PROXY = {"Host": HOST, "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.7"}


def test_the_deployment_check_is_clean(tmp_path):
    done = Server(tmp_path, PRODUCTION).manage("check", "--deploy", "--fail-level", "WARNING")
    assert "no issues (0 silenced)" in done.stdout


@pytest.mark.parametrize(
    "env",
    [
        {"REMANENT_HTTPS": "ture"},
        {"REMANENT_HTTPS": "1", "REMANENT_URL": f"http://{HOST}"},
        {"REMANENT_MAX_BODY_MB": "50MB"},
        {"REMANENT_LOCKOUT_FAILURES": "0"},
        {"REMANENT_OIDC_CLIENT_ID": "remanent"},
    ],
)
def test_a_bad_setting_stops_the_start_and_is_named(tmp_path, env):
    command = [sys.executable, "-m", "integrity.security_settings"]
    done = subprocess.run(command, env=Server(tmp_path, env).env, cwd=Path(__file__).parents[2], capture_output=True)
    assert done.returncode and list(env)[-1] in done.stderr.decode().splitlines()[-1]


def test_the_server_behind_a_tls_proxy(start_server):
    server = start_server(env=PRODUCTION | {"REMANENT_LOCKOUT_FAILURES": "1"})

    def ask(path, headers, body=None):
        connection = HTTPConnection(urlsplit(server.url).netloc, timeout=60)
        connection.request("POST" if body else "GET", path, body, headers)
        with connection.getresponse() as response:
            connection.close()
            return response

    assert ask("/healthz", {}).status == 200
    assert ask("/plan/", {}).headers["Location"] == f"https://{HOST}/plan/"
    page = ask("/accounts/login/", FROM_PROXY)
    assert page.status == 200 and "max-age=31536000" in page.headers["Strict-Transport-Security"]
    cookie = page.headers["Set-Cookie"].partition(";")[0]

    def sign_in(password, **changes):
        form = {"username": "admin", "password": password, "csrfmiddlewaretoken": cookie.partition("=")[2]}
        headers = {"Cookie": cookie, "Origin": f"https://{HOST}", "Content-Type": "application/x-www-form-urlencoded"}
        return ask("/accounts/login/", FROM_PROXY | headers | changes, urlencode(form))

    assert sign_in(server.password, Origin="https://other.example.org").status == 403
    assert sign_in("wrong", **{"X-Forwarded-For": "192.0.2.8"}).status == 429
    signed_in = sign_in(server.password)
    assert signed_in.status == 302
    assert ["Secure" in each for each in signed_in.headers.get_all("Set-Cookie")] == [True, True]
    # No body follows, so this answer cannot have waited for one.
    assert ask("/api/v1/analyses/", FROM_PROXY | {"Content-Length": str(2**30)}).status == 413
