from importlib import import_module
from typing import Any

from django.apps import AppConfig


def is_measured(equipment: Any) -> bool:
    """Pipelines and relief devices have dashboards of their own, and these tabs only once they have components."""
    return equipment.category not in ("pipeline", "relief-device") or equipment.components.exists()


class ThinningConfig(AppConfig):
    name = "integrity.thinning"

    def ready(self) -> None:
        from integrity.analyses.sources import Calculator, Source, register
        from integrity.assets import tabs
        from integrity.thinning import answers, inputs, moves, thin_walls
        from integrity.thinning.views.dashboard import report
        from integrity.ui import navigation

        import_module("integrity.thinning.importer")
        register(
            Source(
                "thinning",
                "Thinning",
                "thinning:dashboard",
                inputs.lacks,
                inputs.build_input,
                answers.summarise,
                report,
                known_danger=thin_walls.known_danger,
                end_of_life=answers.end_of_life,
                explain_move=moves.explain_move,
            )
        )
        register(Calculator("rate-distribution", "Rate distribution", "thinning:rates"))
        register(Calculator("polarization", "Rate from polarization", "thinning:polarization"))
        tabs.add("Thinning", "thinning:dashboard", 100, is_measured)
        for order, label in enumerate(("Readings", "Components", "CMLs", "Campaigns", "Renewals"), 101):
            tabs.add(label, f"thinning:{label.lower()}", order, is_measured)
        navigation.add("Data", "Thinning policy", "thinning:policies", order=70)
        navigation.add("Calculators", "Rate distribution", "thinning:rates", order=10)
        navigation.add("Calculators", "Polarization", "thinning:polarization", order=11)
