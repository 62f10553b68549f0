from django.apps import AppConfig


class UploadsConfig(AppConfig):
    name = "integrity.uploads"

    def ready(self) -> None:
        from integrity.ui import navigation
        from integrity.uploads import models, work

        models.WORK.update(preview=work.preview, commit=work.commit, undo=work.undo)
        navigation.add("Data", "Uploads", "uploads:list", order=40)
