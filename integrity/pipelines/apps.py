from importlib import import_module

from django.apps import AppConfig


class PipelinesConfig(AppConfig):
    name = "integrity.pipelines"

    def ready(self) -> None:
        import_module("integrity.pipelines.importer")
