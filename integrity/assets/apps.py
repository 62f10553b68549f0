from django.apps import AppConfig


class AssetsConfig(AppConfig):
    name = "integrity.assets"

    def ready(self) -> None:
        from integrity.accounts import writing
        from integrity.accounts.access import Role, holders_of
        from integrity.assets import commits, deletions, people_history, tabs
        from integrity.ui import navigation

        writing.stamping.connect(commits.stamping)
        writing.deleting.connect(deletions.on_deleting)
        people_history.connect()
        navigation.add("Data", "Sites and units", "assets:sites", order=60)
        navigation.add("Data", "History", "assets:history", order=55)
        navigation.add("Administration", "People and roles", "assets:roles", 10, holders_of(Role.ADMINISTRATOR))
        tabs.add("Changes", "assets:changes", order=920)
        tabs.add("Details", "assets:details", order=900)
