from importlib import import_module

from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "integrity.operations"

    def ready(self) -> None:
        from integrity.operations import status
        from integrity.ui import navigation

        # Shared tasks bind to the Celery application that exists when they are first used.
        import_module("integrity.celery")
        navigation.add("Administration", "Workers", "workers", 50, status.may_see)
