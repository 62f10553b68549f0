from django.apps import AppConfig


class UploadsConfig(AppConfig):
    name = "integrity.uploads"

    def ready(self) -> None:
        from integrity.ui import navigation

        navigation.add("Data", "Uploads", "uploads:list", order=40)
