import datetime as dt
import io

import pytest
from axes.models import AccessAttempt
from django.core.management import call_command
from django.db.models import F
from django.test import Client

RIGHT = "a long right password"
PAGES = ["/accounts/login/", "/admin/login/"]


@pytest.fixture(autouse=True)
def people(django_user_model):
    for name in ("ada", "ben"):
        django_user_model.objects.create_user(name, password=RIGHT, is_staff=True)


def sign_in(password=RIGHT, name="ada", page=PAGES[0], **meta):
    return Client().post(page, {"username": name, "password": password}, **meta)


def fail(times, **options):
    return [sign_in("wrong", **options).status_code for _ in range(times)]


@pytest.mark.parametrize("page", PAGES)
def test_five_failures_lock_both_pages_even_for_the_right_password(page):
    assert fail(5, page=page) == [200, 200, 200, 200, 429]
    for other in PAGES:
        refusal = sign_in(page=other)
        assert refusal.status_code == 429 and refusal["Retry-After"] == "900"
        assert "15 minutes" in refusal.text and "sessionid" not in refusal.cookies
    assert "wrong" not in AccessAttempt.objects.get().post_data


def test_a_lock_spares_other_people_and_other_computers():
    fail(5)
    assert sign_in(name="ben").status_code == 302
    assert sign_in(REMOTE_ADDR="192.0.2.7").status_code == 302
    assert sign_in().status_code == 429


def test_a_success_starts_the_count_again():
    fail(4)
    assert sign_in().status_code == 302
    assert fail(4) == [200] * 4


def test_a_lock_ends_on_time_however_often_it_is_tried():
    fail(5)
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - dt.timedelta(minutes=14))
    assert fail(1) == [429]
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - dt.timedelta(minutes=1))
    assert sign_in().status_code == 302


def test_an_administrator_lifts_a_lock_by_command_or_in_the_admin_site(admin_client):
    fail(5)
    call_command("axes_reset_username", "ada", stdout=io.StringIO())
    assert sign_in().status_code == 302
    fail(5)
    admin_client.post(f"/admin/axes/accessattempt/{AccessAttempt.objects.get().pk}/delete/", {"post": "yes"})
    assert sign_in().status_code == 302


@pytest.mark.parametrize(
    ("behind_proxy", "forwarded", "address"),
    [
        (False, "192.0.2.7", "127.0.0.1"),
        (True, "192.0.2.1, 192.0.2.7", "192.0.2.7"),
        (True, "192.0.2.7:50123", "192.0.2.7"),
        (True, "2001:db8::7", "2001:db8::7"),
        (True, "[2001:db8::7]:50123", "2001:db8::7"),
        (True, "unknown", "127.0.0.1"),
    ],
)
def test_only_the_proxy_is_believed_about_an_address(settings, behind_proxy, forwarded, address):
    settings.REMANENT_HTTPS = behind_proxy
    fail(1, HTTP_X_FORWARDED_FOR=forwarded)
    assert AccessAttempt.objects.get().ip_address == address


def test_code_on_the_server_can_check_a_password(client):
    assert client.login(username="ada", password=RIGHT)
    assert not client.login(username="ada", password="wrong")
