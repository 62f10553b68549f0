from importlib import import_module
from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_save


def refresh_equipment(instance: Any, created: bool, raw: bool, **signal: Any) -> None:
    from integrity.analyses.queueing import refresh

    if not created and not raw:
        refresh(instance)


class AnalysesConfig(AppConfig):
    name = "integrity.analyses"

    def ready(self) -> None:
        from integrity.analyses.queueing import refreshing_last
        from integrity.assets import records, tabs
        from integrity.ui import navigation

        import_module("integrity.analyses.tasks")
        records.many_changes = refreshing_last
        post_save.connect(refresh_equipment, "assets.Equipment")
        navigation.add("Plant", "Equipment", "equipment_list", order=20)
        navigation.add("Data", "Analyses", "analyses:list", order=50)
        tabs.add("Analyses", "analyses:of_equipment", order=910)
