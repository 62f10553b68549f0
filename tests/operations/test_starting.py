"""Settings and files that a start depends on."""

import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import kombu
import pytest
import redis

from integrity import home
from integrity.operations import redis_url
from tests.support.plant import PrivateRedis, free_port, running
from tests.support.server import ROOT
from tests.support.services import lacking


def settings_say(tmp_path, name, **env):
    code = f"from integrity import settings; print(settings.{name})"
    env = os.environ | {"REMANENT_HOME": str(tmp_path)} | env
    return subprocess.run([sys.executable, "-c", code], env=env, cwd=ROOT, capture_output=True, text=True)


@pytest.mark.parametrize("value", ["0", "15m"])
def test_a_bad_time_limit_stops_the_start_with_one_sentence(tmp_path, value):
    done = settings_say(tmp_path, "JOB_TIME_LIMIT_S", REMANENT_JOB_TIME_LIMIT_S=value)
    assert done.returncode and done.stderr == f"REMANENT_JOB_TIME_LIMIT_S must be a number above zero, not '{value}'.\n"


def test_email_goes_by_the_backend_that_keeps_a_deadline(tmp_path):
    done = settings_say(tmp_path, "EMAIL_BACKEND", EMAIL_URL="smtp+tls://127.0.0.1:587")
    assert done.stdout.strip() == "integrity.operations.mail.Backend"


def test_without_hard_links_processes_that_start_together_agree_on_a_key(tmp_path, monkeypatch):
    def refuse(*paths):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    for number in range(20):
        (folder := tmp_path / str(number)).mkdir()
        with ThreadPoolExecutor(8) as pool:
            [key] = set(pool.map(home.stored_secret_key, [folder] * 8))
        assert len(key) > 50 and os.listdir(folder) == ["secret_key"]
    assert sys.platform == "win32" or (folder / "secret_key").stat().st_mode & 0o077 == 0


def test_an_empty_key_is_never_used(tmp_path, monkeypatch):
    monkeypatch.setattr(home, "WRITTEN_WITHIN_S", 0)
    (tmp_path / "secret_key").touch()
    with pytest.raises(SystemExit, match="is empty"):
        home.stored_secret_key(tmp_path)


@pytest.fixture(scope="module")
def encrypted(tmp_path_factory):
    """The port of a Redis with a certificate of its own for 127.0.0.1, and that certificate."""
    if not shutil.which("openssl"):
        lacking("openssl is not on PATH")
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    key, certificate = str(folder / "key.pem"), str(folder / "certificate.pem")
    names = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    files = ["-keyout", key, "-out", certificate]
    subprocess.run(["openssl", "req", "-x509", "-nodes", *names, *files], check=True, capture_output=True)
    options = ["--tls-port", str(port), "--tls-auth-clients", "no"]
    with running(PrivateRedis(folder, *options, "--tls-key-file", key, "--tls-cert-file", certificate)):
        yield port, certificate


@pytest.mark.parametrize(
    ("url", "with_authority", "trusted"),
    [
        ("127.0.0.1:{port}/0", False, False),
        ("127.0.0.1:{port}/0", True, True),
        ("127.0.0.1:{port}/0?ssl_ca_certs={certificate}&ssl_cert_reqs=CERT_REQUIRED", False, True),
        ("localhost:{port}/0", True, False),
        ("localhost:{port}/0?ssl_cert_reqs=none", False, True),
    ],
    ids=["self-signed", "authority set", "authority in the address", "another name", "told not to check"],
)
def test_the_certificate_of_redis_is_checked_by_broker_and_cache(encrypted, url, with_authority, trusted):
    port, certificate = encrypted
    url = redis_url.checked("rediss://" + url.format(port=port, certificate=certificate), certificate * with_authority)
    for connect in (
        lambda: kombu.Connection(url).ensure_connection(max_retries=0).release(),
        lambda: redis.Redis.from_url(url).ping(),
    ):
        if trusted:
            connect()
        else:
            with pytest.raises(Exception, match="certificate verify failed"):
                connect()


def test_the_settings_use_the_checked_address_and_refuse_a_doubtful_one(tmp_path):
    done = settings_say(tmp_path, "REDIS_URL", REDIS_URL="rediss://127.0.0.1/0")
    assert done.stdout.strip() == "rediss://127.0.0.1/0?ssl_cert_reqs=required&ssl_check_hostname=true"
    for query in ("ssl_cert_reqs=yes", "ssl_ca_certs=missing.pem"):
        with pytest.raises(SystemExit):
            redis_url.checked(f"rediss://127.0.0.1/0?{query}")
