from django.apps import AppConfig


class TrackRecordConfig(AppConfig):
    name = "integrity.thinning.track_record"

    def ready(self) -> None:
        from integrity.analyses import signals
        from integrity.thinning.track_record import keeping
        from integrity.ui import navigation

        signals.finished.connect(keeping.on_finished)
        signals.withdrawn.connect(keeping.on_withdrawn)
        navigation.add("Plan", "Track record", "track_record:sites", order=20)
