from django.apps import AppConfig

from integrity.ui import text


class UiConfig(AppConfig):
    name = "integrity.ui"

    def ready(self) -> None:
        text.install()
