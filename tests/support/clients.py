"""A user, and in-process clients that act as that user."""

import pytest
from django.test import Client
from rest_framework.test import APIClient

from integrity.accounts.models import Membership, Role, Token


@pytest.fixture
def user(django_user_model):
    """An engineer at every site, with no access to the admin site."""
    engineer = django_user_model.objects.create_user("engineer")
    Membership.objects.create(user=engineer, role=Role.ENGINEER)
    return engineer


@pytest.fixture
def signed_in(user):
    """Like `client`, but signed in as `user`."""
    client = Client()
    client.force_login(user)
    return client


@pytest.fixture
def api(user):
    """An API client that sends a token of `user`."""
    client = APIClient()
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {Token.issue(user)}")
    return client
