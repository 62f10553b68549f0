from importlib import import_module

from django.apps import AppConfig


class PlanConfig(AppConfig):
    name = "integrity.plan"

    def ready(self) -> None:
        from integrity.accounts.access import holders_of
        from integrity.accounts.models import Role
        from integrity.plan import listeners
        from integrity.ui import navigation

        import_module("integrity.plan.tasks")
        listeners.connect()
        navigation.add("Plan", "Overview", "home", order=1)
        navigation.add("Plan", "Plan", "plan:plan", order=2)
        navigation.add("Plan", "Turnaround", "plan:turnaround", order=3)
        navigation.add("Administration", "Webhooks", "plan:webhooks", order=20, shown_to=holders_of(Role.ADMINISTRATOR))
