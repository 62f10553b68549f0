"""An uploaded file on its way into the records, and the corrections saved for a vendor's files."""

import uuid
from collections.abc import Callable
from typing import Any, ClassVar

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models, transaction
from django.urls import reverse

from analytics.contract import Progress
from integrity.accounts.access import ScopedQuerySet
from integrity.accounts.models import Role
from integrity.analyses.job import Job
from integrity.assets.models import Site

from . import orphans, saving
from .registry import KINDS, UNKNOWN, Importer, Refused

# By step, what the worker does. `work` fills it when the app is ready.
WORK: dict[str, Callable[["Upload", Progress], Callable[[], None]]] = {}


class SavedMapping(models.Model):
    """How one vendor writes one kind of file: what its columns are, and the answers to its usual questions."""

    kind = models.CharField(max_length=50)
    name = models.CharField("vendor", max_length=100)
    answers = models.JSONField(default=dict)
    # Those of the file that it was saved from, by which it is offered for the next.
    headings = models.JSONField(default=list, blank=True, editable=False)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ["name", "pk"]
        constraints = [models.UniqueConstraint(fields=["kind", "name"], name="one_mapping_per_vendor")]

    def __str__(self) -> str:
        return self.name


class UploadQuerySet(ScopedQuerySet["Upload"]):
    def within(self, site_ids: list[int], user: Any) -> models.Q:
        return models.Q(site__in=site_ids) | models.Q(uploaded_by=user.pk)


class UploadManager(models.Manager.from_queryset(UploadQuerySet)):  # type: ignore[misc]
    def get_queryset(self) -> Any:
        return super().get_queryset().defer("receipt", "problem_sheet")


def stored_name(upload: "Upload", name: str) -> str:
    return f"{orphans.FOLDER}/{uuid.uuid4().hex}"


class Upload(Job):
    """Each `step` is one run in the worker, for the person in `requested_by`. `steps` moves it on."""

    class Step(models.TextChoices):
        PREVIEW = "preview"
        COMMIT = "commit"
        UNDO = "undo"

    class State(models.TextChoices):
        READING = "reading"
        ASKING = "asking", "Needs an answer"
        READY = "ready", "Ready to commit"
        COMMITTING = "committing"
        COMMITTED = "committed"
        UNDOING = "undoing"
        UNDONE = "undone"
        FAILED = "failed"
        CANCELLED = "cancelled"

    # Empty until the worker has told it.
    kind = models.CharField(max_length=50, blank=True)
    file = models.FileField(upload_to=stored_name)
    name = models.CharField("file name", max_length=255)
    size_bytes = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    # The id of the record that its kind's `target` names.
    target_id = models.BigIntegerField(null=True, blank=True)
    # Set when all that it concerns is at one site, whose people may then see it.
    site = models.ForeignKey(Site, models.SET_NULL, null=True, blank=True, related_name="+")
    mapping = models.ForeignKey(SavedMapping, models.SET_NULL, null=True, blank=True, related_name="+")
    step = models.CharField(max_length=10, choices=Step, default=Step.PREVIEW)
    answers = models.JSONField(default=dict, blank=True)
    preview = models.JSONField(default=dict, blank=True, encoder=DjangoJSONEncoder)
    # Compressed JSON: the headings, then each row that has a problem.
    problem_sheet = models.BinaryField(default=b"")
    links = models.JSONField(default=list, blank=True)
    receipt = models.JSONField(default=dict, blank=True, encoder=DjangoJSONEncoder)
    committed_at = models.DateTimeField(null=True, blank=True)
    undone_at = models.DateTimeField(null=True, blank=True)

    objects: ClassVar[Any] = UploadManager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("uploads:detail", args=[self.pk])

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        name = str(self.file.name)
        orphans.mark(name)
        deleted = super().delete(*args, **kwargs)
        transaction.on_commit(lambda: orphans.remove(name))
        return deleted

    @classmethod
    def from_db(cls, *args: Any, **kwargs: Any) -> Any:
        upload = super().from_db(*args, **kwargs)
        loaded = vars(upload)
        if loaded.get("status") == cls.Status.RUNNING and "file" in loaded and (news := saving.latest(loaded["file"])):
            upload.progress, upload.stage = news
        return upload

    @property
    def importer(self) -> Importer[Any]:
        return KINDS[self.kind] if self.kind else UNKNOWN

    @property
    def state(self) -> State:
        if self.is_pending:
            return self.State({"preview": "reading", "commit": "committing", "undo": "undoing"}[self.step])
        if self.committed_at:
            return self.State.UNDONE if self.undone_at else self.State.COMMITTED
        if self.status != self.Status.DONE:
            return self.State(self.status)
        return self.State.ASKING if self.preview["questions"] else self.State.READY

    @property
    def target(self) -> Any:
        """The record that the file was attached to, or None."""
        target = self.importer.target
        if target is None or self.target_id is None:
            return None
        if not hasattr(self, "_target"):
            self._target = self.writable(target.model).filter(pk=self.target_id).first()
        if self._target is None:
            raise Refused(f"The {target.model._meta.verbose_name} has been deleted, or you may not change it.")
        return self._target

    def writable(self, model: type[models.Model]) -> Any:
        """The records that this step may change. An upload that no person asked for, as the demo's, may change any."""
        records: Any = model._default_manager.all()
        scoped = self.requested_by and hasattr(records, "allowed")
        return records.allowed(self.requested_by, Role.ENGINEER) if scoped else records

    def work(self, progress: Progress) -> Callable[[], None]:
        return WORK[self.step](self, progress)
