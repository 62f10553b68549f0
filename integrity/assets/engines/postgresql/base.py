from django.db.backends.postgresql import base

from integrity.assets.engines import BeforeCommit


class DatabaseWrapper(BeforeCommit, base.DatabaseWrapper):
    pass
