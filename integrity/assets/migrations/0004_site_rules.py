import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("assets", "0003_history"),
    ]

    operations = [
        migrations.AddField(
            model_name="site",
            name="keep_analyses_days",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="After this they are deleted, unless approved, deferred on or scored. Empty keeps everything.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(36500),
                ],
                verbose_name="days to keep superseded analyses",
            ),
        ),
        migrations.AddField(
            model_name="site",
            name="second_approver_for_analyses",
            field=models.BooleanField(
                default=False,
                help_text="Whoever asks for an analysis may not approve it.",
                verbose_name="analyses need a second person",
            ),
        ),
        # A site that exists goes on as it worked, and only new ones start with the rule.
        migrations.AddField(
            model_name="site",
            name="second_approver_for_deferrals",
            field=models.BooleanField(
                default=False,
                help_text="Whoever asks for a deferral may not approve it.",
                verbose_name="deferrals need a second person",
            ),
        ),
        migrations.AlterField(
            model_name="site",
            name="second_approver_for_deferrals",
            field=models.BooleanField(
                default=True,
                help_text="Whoever asks for a deferral may not approve it.",
                verbose_name="deferrals need a second person",
            ),
        ),
    ]
