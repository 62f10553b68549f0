import pytest
from django.core.files.base import ContentFile

from integrity.accounts.models import Membership, Role
from integrity.uploads import steps


@pytest.fixture
def engineer(user):
    Membership.objects.update_or_create(user=user, site=None, defaults={"role": Role.ENGINEER})
    return user


@pytest.fixture
def worked(db, django_capture_on_commit_callbacks):
    """Call a function, then let the worker do what it queued."""

    def call(function, *args, **kwargs):
        with django_capture_on_commit_callbacks(execute=True):
            return function(*args, **kwargs)

    return call


class Uploader:
    """Takes files through their steps as one person."""

    def __init__(self, user, worked):
        self.user, self.worked = user, worked

    def preview(self, text, kind="readings", **options):
        content = text.encode() if isinstance(text, str) else text
        upload = self.worked(steps.start, self.user, kind, ContentFile(content, "survey.csv"), **options)
        upload.refresh_from_db()
        return upload

    def step(self, step, upload, *args):
        self.worked(step, self.user, upload, *args)
        upload.refresh_from_db()
        return upload

    def save(self, text, **options):
        upload = self.preview(text, **options)
        assert upload.state == "ready", (upload.error, upload.preview)
        assert self.step(steps.commit, upload).state == "committed", upload.error
        return upload


@pytest.fixture
def uploader(engineer, worked):
    return Uploader(engineer, worked)
