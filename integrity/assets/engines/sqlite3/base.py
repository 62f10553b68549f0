from django.db.backends.sqlite3 import base

from integrity.assets.engines import BeforeCommit


class DatabaseWrapper(BeforeCommit, base.DatabaseWrapper):
    pass
