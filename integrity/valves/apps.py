from importlib import import_module
from typing import Any

from django.apps import AppConfig


def has_device(equipment: Any) -> bool:
    return hasattr(equipment, "device")


def may_have_device(equipment: Any) -> bool:
    return equipment.category == "relief-device" or has_device(equipment)


class ValvesConfig(AppConfig):
    name = "integrity.valves"

    def ready(self) -> None:
        from integrity.analyses.sources import Source, register
        from integrity.assets import tabs
        from integrity.ui import navigation
        from integrity.valves import answers, dangers, inputs
        from integrity.valves.models.devices import KIND
        from integrity.valves.views.dashboard import report

        import_module("integrity.valves.importer")
        register(
            Source(
                KIND,
                "Operating life",
                "valves:dashboard",
                inputs.lacks,
                inputs.build_input,
                answers.summarise,
                report,
                known_danger=dangers.known_danger,
                end_of_life=answers.failed_to_open_on,
                explain_move=answers.explain_move,
            )
        )
        tabs.add("Operating life", "valves:dashboard", 80, may_have_device)
        tabs.add("Operating history", "valves:histories", 81, has_device)
        tabs.add("Bench tests", "valves:bench-tests", 82, has_device)
        tabs.add("Overhauls", "valves:overhauls", 83, has_device)
        navigation.add("Plant", "Relief devices", "valves:devices", order=35)
