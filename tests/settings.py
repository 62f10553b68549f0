import atexit
import os
import shutil
import tempfile

# Tests never touch a real installation's folder.
os.environ["REMANENT_HOME"] = tempfile.mkdtemp(prefix="remanent-test-")
atexit.register(shutil.rmtree, os.environ["REMANENT_HOME"], ignore_errors=True)

from integrity.settings import *  # noqa: E402, F403

CELERY_TASK_ALWAYS_EAGER = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
MIDDLEWARE = ["tests.support.schema.middleware", *MIDDLEWARE]  # noqa: F405
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):  # noqa: F405
    # pytest-django knows SQLite only by Django's own engine, and would give each of its processes a file.
    DATABASES["default"]["TEST"] = {"NAME": ":memory:"}  # noqa: F405
