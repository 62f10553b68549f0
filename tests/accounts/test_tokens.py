import datetime as dt
import io
import re

import pytest
from django.core.management import CommandError, call_command
from rest_framework.test import APIClient

from integrity.accounts.models import Token


def calling_with(secret):
    return APIClient(headers={"Authorization": f"Bearer {secret}"})


def test_the_command_prints_only_a_token_and_stores_only_its_digest(user):
    out = io.StringIO()
    call_command("create_token", user.username, stdout=out)
    [secret] = out.getvalue().split()
    assert calling_with(secret).get("/api/v1/equipment/").status_code == 200
    assert secret not in str(list(Token.objects.values()))


def test_the_command_names_an_unknown_user(db):
    with pytest.raises(CommandError, match="nobody"):
        call_command("create_token", "nobody")


def test_without_a_good_token_the_answer_is_401(user, signed_in):
    expired = Token.issue(user, expires_on=dt.date(2020, 1, 1))
    for client in (APIClient(), calling_with("wrong"), calling_with(expired), signed_in):
        assert client.get("/api/v1/equipment/").status_code == 401


def test_a_token_dies_with_its_users_account(user, api):
    user.is_active = False
    user.save()
    assert api.get("/api/v1/equipment/").status_code == 401


def test_a_read_only_token_cannot_write(user):
    client = calling_with(Token.issue(user, read_only=True))
    assert client.get("/api/v1/equipment/").status_code == 200
    assert client.post("/api/v1/equipment/", {"tag": "E-1"}).status_code == 403


def test_people_make_and_revoke_their_own_tokens(signed_in):
    [secret] = re.findall(r"rmn_[\w-]+", signed_in.post("/accounts/", {"name": "ERP"}).text)
    assert calling_with(secret).get("/api/v1/sites/").status_code == 200
    assert secret not in signed_in.get("/accounts/").text
    signed_in.post(f"/accounts/tokens/{Token.objects.get().pk}/revoke/")
    assert calling_with(secret).get("/api/v1/sites/").status_code == 401
