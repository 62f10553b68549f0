from importlib import import_module

from django.apps import AppConfig


class PlanConfig(AppConfig):
    name = "integrity.plan"

    def ready(self) -> None:
        from integrity.accounts.access import holders_of
        from integrity.accounts.models import Role
        from integrity.analyses import signals
        from integrity.plan import tracking
        from integrity.ui import navigation

        import_module("integrity.plan.tasks")
        signals.finished.connect(tracking.on_finished)
        signals.withdrawn.connect(tracking.on_withdrawn)
        navigation.add("Plan", "Overview", "home", order=1)
        navigation.add("Plan", "Plan", "plan:plan", order=2)
        navigation.add("Plan", "Turnaround", "plan:turnaround", order=3)
        navigation.add("Administration", "Webhooks", "plan:webhooks", order=20, shown_to=holders_of(Role.ADMINISTRATOR))
