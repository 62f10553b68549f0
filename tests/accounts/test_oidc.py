import threading

import pytest
import requests
from django.contrib.auth import get_user
from django.contrib.auth.models import User
from django.test import Client

from integrity.accounts.models import Identity
from tests.security.provider import CLIENT_ID, CLIENT_SECRET, Provider, new_key

pytestmark = pytest.mark.django_db
START, FINISH = "/accounts/oidc/", "/accounts/oidc/callback/"


@pytest.fixture(scope="module")
def key():
    return new_key()


@pytest.fixture
def provider(key, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Provider(key) as mock:
        threading.Thread(target=mock.serve_forever, args=[0.01]).start()
        settings.OIDC_ISSUER, settings.OIDC_CLIENT_ID = mock.issuer, CLIENT_ID
        settings.OIDC_CLIENT_SECRET = CLIENT_SECRET
        yield mock
        mock.shutdown()


def way_back(client, **query):
    return requests.get(client.get(START, query).url, allow_redirects=False, timeout=10).headers["Location"]


def sign_on(client, **query):
    return client.get(way_back(client, **query))


def assert_refused(client, response):
    assert response.status_code == 403 and "Single sign-on failed" in response.text
    assert get_user(client).is_anonymous


def test_it_is_off_unless_set(client):
    assert "single sign-on" not in client.get("/accounts/login/").text
    assert client.get(START).url == client.get(FINISH).url == "/accounts/login/"


def test_a_new_person_has_no_role_and_no_password(client, provider):
    provider.claims |= {"email": "ada@example.org", "email_verified": True}
    assert START in client.get("/accounts/login/").text
    assert "None yet" in client.get(sign_on(client).url).text
    ada = get_user(client)
    assert (ada.username, ada.email) == ("ada", "ada@example.org")
    assert not (ada.memberships.exists() or ada.is_staff or ada.is_superuser or ada.has_usable_password())


def test_the_subject_finds_the_person_whatever_their_name(client, provider, user):
    Identity.objects.create(user=user, issuer=provider.issuer, subject="s-1")
    assert sign_on(client, next="/plan/?a=1").url == "/plan/?a=1"
    assert get_user(client) == user == User.objects.get()
    assert sign_on(Client(), next="//example.org/").url == "/"


@pytest.mark.parametrize("verified", [True, False])
def test_a_name_an_address_or_another_issuer_finds_nobody(client, provider, admin_user, verified):
    Identity.objects.create(user=admin_user, issuer="https://earlier.example.org", subject="s-1")
    provider.claims |= {"preferred_username": "Admin", "email": admin_user.email, "email_verified": verified}
    sign_on(client)
    new = get_user(client)
    assert new.username == "Admin-2" and not new.is_superuser and bool(new.email) == verified


@pytest.mark.parametrize(
    "claims",
    [
        {"iss": "https://other.example.org"},
        {"aud": "other"},
        {"aud": "other", "azp": CLIENT_ID},
        {"nonce": "other"},
        {"exp": 1},
        {"sub": ""},
        {"sub": "s" * 256},
    ],
)
def test_a_token_that_is_not_for_this_sign_on_is_refused(client, provider, claims):
    provider.claims |= claims
    assert_refused(client, sign_on(client))
    assert not User.objects.exists()


@pytest.mark.parametrize("make_key", [new_key, lambda: None])
def test_claims_without_the_providers_signature_are_refused(client, provider, make_key):
    provider.signing_key = make_key()
    assert_refused(client, sign_on(client))


def test_the_way_back_works_once_and_only_in_the_browser_that_set_out(client, provider):
    link, other = way_back(client), Client()
    assert_refused(other, other.get(link))
    assert client.get(link).status_code == 302
    assert client.get(link).status_code == 403


def test_a_refusal_by_the_provider_or_a_closed_account_is_explained(client, provider, user):
    assert_refused(client, client.get(FINISH, {"error": "access_denied"}))
    assert_refused(client, client.get(FINISH))
    Identity.objects.create(user=user, issuer=provider.issuer, subject="s-1")
    User.objects.update(is_active=False)
    assert_refused(client, sign_on(client))


def test_a_provider_that_does_not_answer_is_explained(client, provider, settings):
    settings.OIDC_ISSUER += "/missing"
    response = client.get(START)
    assert response.status_code == 502 and "does not answer" in response.text


@pytest.mark.parametrize("secret", ["a+b%2Fc", "a b:c€"])
def test_the_secret_is_form_encoded(client, provider, settings, secret):
    provider.secret = settings.OIDC_CLIENT_SECRET = secret
    sign_on(client)
    assert get_user(client).username == "ada"
