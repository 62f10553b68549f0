from importlib import import_module
from typing import Any

from django.apps import AppConfig

TABS = {
    "digs": "Dig list",
    "defects": "Defects",
    "comparison": "Run comparison",
    "probability": "Probability",
    "study": "Life study",
    "runs": "Runs",
    "repairs": "Repairs",
    "pipe": "Pipe",
}


def is_pipeline(equipment: Any) -> bool:
    return equipment.category == "pipeline"


def has_pipe(equipment: Any) -> bool:
    return is_pipeline(equipment) and hasattr(equipment, "pipeline")


class PipelinesConfig(AppConfig):
    name = "integrity.pipelines"

    def ready(self) -> None:
        from integrity.analyses.sources import Source, register
        from integrity.assets import tabs
        from integrity.pipelines import answers, inputs, storing
        from integrity.pipelines.life import setup as calculators
        from integrity.pipelines.views.dashboard import report
        from integrity.ui import navigation

        import_module("integrity.pipelines.importer")
        register(
            Source(
                "pipeline",
                "Pipeline assessment",
                "pipelines:dashboard",
                inputs.lacks,
                inputs.build_input,
                answers.summarise,
                report,
                storing.store,
                end_of_life=answers.end_of_life,
            )
        )
        calculators.register()
        tabs.add("Assessment", "pipelines:dashboard", 50, is_pipeline)
        for order, (name, label) in enumerate(TABS.items(), 51):
            tabs.add(label, f"pipelines:{name}", order, has_pipe)
        navigation.add("Plant", "Pipelines", "pipelines:list", order=25)
