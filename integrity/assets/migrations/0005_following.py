import unicodedata

import integrity.assets.names
from django.conf import settings
from django.db import migrations, models


def fold_names(apps, schema_editor):
    """Names that now count as one are all kept, and the later ones are marked as twins."""
    for name, source in (("Site", "name"), ("Unit", "name"), ("Equipment", "tag")):
        model, taken = apps.get_model("assets", name), set()
        records = list(model.objects.order_by("pk"))
        for record in records:
            record.folded = unicodedata.normalize("NFC", getattr(record, source)).casefold()
            key = (getattr(record, "site_id", None), record.folded)
            record.twin = record.pk if key in taken else 0
            taken.add(key)
        model.objects.bulk_update(records, ["folded", "twin"], batch_size=200)
    if schema_editor.connection.vendor == "postgresql":
        # No index can be made while checks are pending.
        schema_editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [
        ("assets", "0004_site_rules"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="SlowCommit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("began_at", models.DateTimeField()),
                ("ended_at", models.DateTimeField(db_index=True)),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="equipment",
            name="tag_unique_in_site",
        ),
        migrations.RemoveConstraint(
            model_name="equipment",
            name="tag_unique_without_site",
        ),
        migrations.RemoveConstraint(
            model_name="site",
            name="site_name_unique",
        ),
        migrations.RemoveConstraint(
            model_name="unit",
            name="unit_name_unique",
        ),
        migrations.AddField(
            model_name="change",
            name="brief",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="change",
            name="brief_equipment",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="change",
            name="brief_owner",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="equipment",
            name="folded",
            field=integrity.assets.names.FoldedField("tag", blank=True, default="", editable=False),
        ),
        migrations.AddField(
            model_name="equipment",
            name="twin",
            field=models.BigIntegerField(default=0, editable=False),
        ),
        migrations.AddField(
            model_name="site",
            name="folded",
            field=integrity.assets.names.FoldedField("name", blank=True, default="", editable=False),
        ),
        migrations.AddField(
            model_name="site",
            name="twin",
            field=models.BigIntegerField(default=0, editable=False),
        ),
        migrations.AddField(
            model_name="unit",
            name="folded",
            field=integrity.assets.names.FoldedField("name", blank=True, default="", editable=False),
        ),
        migrations.AddField(
            model_name="unit",
            name="twin",
            field=models.BigIntegerField(default=0, editable=False),
        ),
        migrations.RunPython(fold_names, migrations.RunPython.noop),
        migrations.AddIndex(
            model_name="change",
            index=models.Index(
                condition=models.Q(("brief_equipment__isnull", False)), fields=["brief_equipment"], name="change_brief"
            ),
        ),
        migrations.AddConstraint(
            model_name="equipment",
            constraint=integrity.assets.names.UniqueName(
                fields=("site", "folded", "twin"),
                name="tag_folded_in_site",
                violation_error_message="This site already has equipment with this tag.",
            ),
        ),
        migrations.AddConstraint(
            model_name="equipment",
            constraint=integrity.assets.names.UniqueName(
                condition=models.Q(("site", None)),
                fields=("folded", "twin"),
                name="tag_folded_without_site",
                violation_error_message="Equipment with this tag already exists.",
            ),
        ),
        migrations.AddConstraint(
            model_name="site",
            constraint=integrity.assets.names.UniqueName(
                fields=("folded", "twin"),
                name="site_name_folded",
                violation_error_message="A site already has this name.",
            ),
        ),
        migrations.AddConstraint(
            model_name="unit",
            constraint=integrity.assets.names.UniqueName(
                fields=("site", "folded", "twin"),
                name="unit_name_folded",
                violation_error_message="This site already has a unit of this name.",
            ),
        ),
    ]
