"""The thinning and operating-life methods are corrected, so their results are stale until they are run again."""

from django.db import migrations, models
from django.utils import timezone

KINDS = ("thinning", "operating-life")


def mark_stale(apps, schema_editor):
    Analysis, Equipment = apps.get_model("analyses", "Analysis"), apps.get_model("assets", "Equipment")
    Item, MovedDate = apps.get_model("plan", "Item"), apps.get_model("plan", "MovedDate")
    now = timezone.now()
    # The rows of retired equipment were only hidden.
    Item.objects.filter(equipment__retired_on__isnull=False).delete()
    site = Equipment.objects.filter(pk=models.OuterRef("equipment")).values("site")
    Item.objects.update(announced_site_id=models.Subquery(site))

    rows = Item.objects.filter(kind__in=KINDS).order_by("pk")
    names = ("equipment_id", "kind", "previous_analysis_id", "previous_due_on", "previous_reason", "was_stale")
    values = rows.values_list("equipment", "kind", "analysis", "due_on", "reason", "analysis__stale")
    moves = [MovedDate(**dict(zip(names, row, strict=True)), upgraded_at=now) for row in values]
    MovedDate.objects.bulk_create(moves, batch_size=500)

    finished = Analysis.objects.filter(kind__in=KINDS, subject_id__isnull=False, status="done", stale=False)
    finished.update(stale=True, updated_at=now)


class Migration(migrations.Migration):
    dependencies = [("plan", "0003_rows_for_everything")]

    operations = [migrations.RunPython(mark_stale, migrations.RunPython.noop)]
