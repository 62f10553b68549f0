import json
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import RequestFactory

from integrity.accounts import limits
from integrity.uploads.models import Upload
from tests.support.records import POLARIZATION, person

SITES = "/api/v1/sites/"


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    now = [6000 + 20.5]
    monkeypatch.setattr(limits, "time", lambda: now[0])
    cache.clear()
    yield now
    cache.clear()


def use_redis(settings, url, prefix=""):
    shared = {"BACKEND": "django.core.cache.backends.redis.RedisCache", "LOCATION": url, "KEY_PREFIX": prefix}
    settings.CACHES = {**settings.CACHES, "shared": shared}


def statuses(api, times):
    return [api.get(SITES).status_code for _ in range(times)]


def test_a_token_over_its_rate_waits_for_the_next_minute(api, settings, clock, django_assert_num_queries):
    settings.API_REQUESTS_PER_MINUTE = 3
    assert statuses(api, 3) == [200] * 3
    # Only the token is looked up, and nothing is written.
    with django_assert_num_queries(1):
        refusal = api.post(SITES, {"name": "North"})
    assert refusal.status_code == 429 and refusal["Retry-After"] == "40"
    assert "3 requests a minute" in refusal.json()["detail"]
    assert statuses(person("other")[2], 1) == [200]
    clock[0] += 40
    assert statuses(api, 4) == [200, 200, 200, 429]


def test_a_rate_of_zero_is_no_limit(api, settings):
    settings.API_REQUESTS_PER_MINUTE = 0
    assert statuses(api, 2) == [200, 200]


def test_threads_lose_no_count():
    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(limits.count, ["key"] * 2000)) == list(range(1, 2001))


def test_redis_holds_the_count_for_all_processes(api, settings, redis_env):
    use_redis(settings, redis_env["REDIS_URL"], redis_env["REMANENT_REDIS_PREFIX"])
    settings.API_REQUESTS_PER_MINUTE = 3
    assert statuses(api, 2) == [200, 200]
    # As in another process, which remembers nothing.
    cache.clear()
    assert statuses(api, 2) == [200, 429]


def test_without_redis_requests_pass_and_are_still_counted(api, settings, caplog):
    settings.API_REQUESTS_PER_MINUTE = 3
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        use_redis(settings, f"redis://127.0.0.1:{closed.getsockname()[1]}/0")
        assert statuses(api, 4) == [200, 200, 200, 429]
    assert caplog.text.count("until Redis answers") == 1


@pytest.mark.parametrize(
    ("path", "content_type", "megabytes", "words"),
    [
        ("/api/v1/analyses/", "application/json", 100, '{"detail": "The request is larger than the limit of 100 MB'),
        ("/api/v1/uploads/", "multipart/form-data; boundary=b", 201, "upload is larger than the limit of 200 MB"),
        ("/accounts/login/", "application/x-www-form-urlencoded", 100, "<h1>Too large</h1>"),
    ],
)
def test_a_body_is_refused_by_its_stated_length(client, path, content_type, megabytes, words):
    most = megabytes * 2**20
    refusal = client.generic("POST", path, "x", content_type, CONTENT_LENGTH=str(most + 1))
    assert refusal.status_code == 413 and words in refusal.text
    assert not refusal.wsgi_request._read_started
    at_limit = RequestFactory().generic("POST", path, "x", content_type, CONTENT_LENGTH=str(most))
    assert limits.size_middleware(lambda request: "passed")(at_limit) == "passed"


def test_a_refused_upload_leaves_nothing(signed_in, settings):
    settings.MAX_UPLOAD_BYTES = 2**20
    file = SimpleUploadedFile("survey.csv", b"x" * 2**21)
    assert signed_in.post("/uploads/new/", {"kind": "readings", "file": file}).status_code == 413
    assert not Upload.objects.exists()


def test_the_defaults_let_heavy_honest_use_pass(api, user):
    # Ten polls a second and a thousand analyses, in one minute.
    request = api.get(SITES).renderer_context["request"]
    assert all(limits.TokenRate().allow_request(request, None) for _ in range(1600))
    body = json.dumps({"kind": "polarization", "input": POLARIZATION}) + " " * 51 * 2**20
    assert api.post("/api/v1/analyses/", body, content_type="application/json").status_code == 202
