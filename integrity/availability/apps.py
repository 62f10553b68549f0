from importlib import import_module

from django.apps import AppConfig


class AvailabilityConfig(AppConfig):
    name = "integrity.availability"

    def ready(self) -> None:
        from integrity.analyses.sources import Source, register
        from integrity.assets import tabs
        from integrity.availability import answers, inputs
        from integrity.availability.models import KIND, System
        from integrity.availability.views.dashboard import report
        from integrity.ui import navigation

        import_module("integrity.availability.importer")
        register(
            Source(
                KIND,
                "Availability",
                "availability:dashboard",
                inputs.lacks,
                inputs.build_input,
                answers.summarise,
                report,
                model=System,
                api_field="system",
            )
        )
        tabs.add("Systems", "availability:of_equipment", 500, lambda equipment: equipment.system_components.exists())
        navigation.add("Plant", "Availability", "availability:systems", order=35)
