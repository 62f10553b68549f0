from django.apps import AppConfig


class AssetsConfig(AppConfig):
    name = "integrity.assets"

    def ready(self) -> None:
        from integrity.assets import tabs
        from integrity.ui import navigation

        navigation.add("Data", "Sites and units", "assets:sites", order=60)
        tabs.add("Details", "assets:details", order=900)
