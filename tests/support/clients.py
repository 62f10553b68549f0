"""A user, and in-process clients that act as that user."""

import pytest
from django.test import Client
from rest_framework.test import APIClient


@pytest.fixture
def user(django_user_model):
    """An ordinary user, with no access to the admin site."""
    return django_user_model.objects.create_user("engineer")


@pytest.fixture
def signed_in(user):
    """Like `client`, but signed in as `user`."""
    client = Client()
    client.force_login(user)
    return client


@pytest.fixture
def api(user):
    """An API client that sends a token of `user`."""
    from integrity.accounts.models import Token

    client = APIClient()
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {Token.issue(user)}")
    return client
