"""Where inputs and results are kept: as compressed JSON in rows of their own, so that lists of analyses stay light."""

import hashlib
import zlib
from typing import Any

from django.db import models, transaction
from django.db.models.functions import Length

from integrity.analyses import cutting

AT_A_TIME = 500


class Payload(models.Model):
    """An input or a result. The long parts of an input are left out of `packed`, and its `insets` say where."""

    analysis = models.ForeignKey("analyses.Analysis", models.CASCADE, related_name="payloads")
    part = models.CharField(max_length=10)
    packed = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["analysis", "part"], name="one_payload_per_part")]

    def __str__(self) -> str:
        return f"{self.part} of analysis {self.analysis_id}"


class Piece(models.Model):
    """A long part of an input, kept once however many inputs hold it."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    packed = models.BinaryField()

    def __str__(self) -> str:
        return self.sha256


class Inset(models.Model):
    payload = models.ForeignKey(Payload, models.CASCADE, related_name="insets")
    piece = models.ForeignKey(Piece, models.PROTECT, related_name="insets")
    # In bytes of the whole text.
    start = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return f"{self.piece_id} at {self.start}"


def read(analysis: Any, part: str) -> bytes | None:
    row = Payload.objects.filter(analysis=analysis, part=part)
    insets = Inset.objects.filter(payload__in=row).values_list("start", "piece__packed")
    # One query, so that a payload which is replaced or pruned meanwhile is never read in part.
    found = row.annotate(start=models.Value(-1)).values_list("start", "packed").union(insets, all=True)
    if not (rows := sorted(found, key=lambda each: each[0])):
        return None
    (_, packed), *pieces = rows
    if not pieces:
        return zlib.decompress(packed)
    rest, text, taken = zlib.decompress(packed), bytearray(), 0
    for start, piece in pieces:
        gap = start - len(text)
        text += rest[taken : taken + gap]
        text += zlib.decompress(piece)
        taken += gap
    return bytes(text + rest[taken:])


def write(analysis: Any, part: str, text: bytes) -> None:
    """Keep the text, in place of any that an earlier attempt left."""
    rest, pieces, starts, start = [], {}, [], 0
    for each in cutting.parts(text) if part == "input" else [text]:
        if part == "input" and len(each) >= cutting.SHORTEST_PIECE:
            digest = hashlib.sha256(each).hexdigest()
            pieces[digest] = each
            starts.append((start, digest))
        else:
            rest.append(each)
        start += len(each)
    packed = zlib.compress(b"".join(rest), 1)
    with transaction.atomic():
        Payload.objects.filter(analysis=analysis, part=part).only("pk").delete()
        payload = Payload.objects.create(analysis=analysis, part=part, packed=packed)
        _hold(pieces)
        insets = (Inset(payload=payload, piece_id=digest, start=start) for start, digest in starts)
        Inset.objects.bulk_create(insets, AT_A_TIME)


def _hold(pieces: dict[str, bytes]) -> None:
    """Add the pieces that are new, and lock the others, so that `drop_unused` passes over them."""
    digests = sorted(pieces)
    for first in range(0, len(digests), AT_A_TIME):
        wanted = digests[first : first + AT_A_TIME]
        stored = Piece.objects.filter(pk__in=wanted).order_by("pk").select_for_update(no_key=True)
        known = set(stored.values_list("pk", flat=True))
        new = (Piece(digest, zlib.compress(pieces[digest], 1)) for digest in wanted if digest not in known)
        Piece.objects.bulk_create(new, 20, ignore_conflicts=True)


def stored_bytes(analysis: Any, part: str) -> int:
    """Its size in the database, with the pieces that it may share."""
    row = Payload.objects.filter(analysis=analysis, part=part)
    pieces = Piece.objects.filter(pk__in=Inset.objects.filter(payload__in=row).values("piece"))
    return sum(size for rows in (row, pieces) for size in rows.values_list(Length("packed"), flat=True))


def drop_unused() -> None:
    unused = Piece.objects.filter(~models.Exists(Inset.objects.filter(piece=models.OuterRef("pk"))))
    digests = list(unused.values_list("pk", flat=True))
    for first in range(0, len(digests), AT_A_TIME):
        with transaction.atomic():
            free = Piece.objects.filter(pk__in=digests[first : first + AT_A_TIME]).select_for_update(skip_locked=True)
            # Asked again now that they are locked, since an input may have taken one up meanwhile.
            unused.filter(pk__in=list(free.values_list("pk", flat=True))).only("pk").delete()
