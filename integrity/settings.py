"""Settings, from the environment. With nothing set, all lives in one folder. docs/operations.md lists them."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import environ

from analytics.version import VERSION
from integrity import home
from integrity.operations import logs, tuning
from integrity.security_settings import *  # noqa: F403

env = environ.Env()

REMANENT_HOME = home.data_folder()
SECRET_KEY = env.str("SECRET_KEY", "") or home.stored_secret_key(REMANENT_HOME)
DEBUG = env.bool("REMANENT_DEBUG", False)
JOB_TIME_LIMIT_S = tuning.JOB_TIME_LIMIT_S
CELERY_TASK_ALWAYS_EAGER = False
WEBHOOK_HOSTS = env.list("REMANENT_WEBHOOK_HOSTS", default=[])

EMAIL_IS_SET = bool(env.str("EMAIL_URL", ""))
if EMAIL_IS_SET:
    _mail = env.email_url("EMAIL_URL")
    if _mail["EMAIL_BACKEND"].endswith(".smtp.EmailBackend"):
        _mail["EMAIL_BACKEND"] = "integrity.operations.mail.Backend"
    vars().update(_mail)
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = env.str("REMANENT_EMAIL_FROM", "remanent@localhost")

_database: dict[str, Any] = (
    env.db_url("DATABASE_URL")
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": REMANENT_HOME / "remanent.sqlite3"}
)
if _database["ENGINE"].endswith("sqlite3"):
    # With WAL alone, a reader that turns writer fails at once and does not wait its turn.
    _database["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 90,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA cache_size=-65536",
    }
# Django's own engines, but for a hook before each commit.
_database["ENGINE"] = _database["ENGINE"].replace("django.db.backends.", "integrity.assets.engines.")
DATABASES = {"default": _database | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

JOB_APPS = ["integrity.thinning", "integrity.pipelines", "integrity.availability", "integrity.valves"]
DEMO_LOADERS = [f"{app}.demo.load" for app in [*JOB_APPS, "integrity.plan"]]

INSTALLED_APPS = [
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "csp",
    "django_filters",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "integrity.ui",
    "integrity.accounts",
    "integrity.assets",
    "integrity.analyses",
    "integrity.uploads",
    *JOB_APPS,
    "integrity.thinning.track_record",
    "integrity.plan",
    "integrity.operations",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "csp.middleware.CSPMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "integrity.operations.logs.request_id_middleware",
    "integrity.accounts.limits.size_middleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "integrity.accounts.middleware.SignInRequiredMiddleware",
    "integrity.accounts.middleware.reader_middleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "integrity.accounts.retries.RetryMiddleware",
    "axes.middleware.AxesMiddleware",
    "integrity.operations.disk.FullDiskMiddleware",
]

ROOT_URLCONF = "integrity.urls"
WSGI_APPLICATION = "integrity.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [home.RESOURCES / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["integrity.ui.templatetags.ui", "django.templatetags.static"],
        },
    }
]

LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "login"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

TIME_ZONE = env.str("REMANENT_TIME_ZONE", "UTC")
USE_I18N = False
FORMAT_MODULE_PATH = "integrity.ui.formats"

_plotly = find_spec("plotly")
assert _plotly and _plotly.origin
STATIC_URL = "static/"
# Plotly's script comes from its wheel, since many plant networks have no internet.
STATICFILES_DIRS = [home.RESOURCES / "static", ("plotly", Path(_plotly.origin).parent / "package_data")]
WHITENOISE_USE_FINDERS = True
WHITENOISE_AUTOREFRESH = DEBUG
MEDIA_ROOT = REMANENT_HOME / "files"
STORAGES = {
    "default": {"BACKEND": "integrity.operations.disk.WholeFileStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["integrity.accounts.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["integrity.accounts.authentication.TokenMayAct"],
    "DEFAULT_THROTTLE_CLASSES": ["integrity.accounts.limits.TokenRate"],
    "DEFAULT_PARSER_CLASSES": [
        "integrity.ui.parsers.WholeTextParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": [
        "django_filters.rest_framework.DjangoFilterBackend",
        "rest_framework.filters.SearchFilter",
        "rest_framework.filters.OrderingFilter",
    ],
    "DEFAULT_PAGINATION_CLASS": "integrity.ui.paging.Pages",
    "DEFAULT_SCHEMA_CLASS": "integrity.ui.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "integrity.ui.rest.explain_error",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Remanent",
    "DESCRIPTION": "Remaining life and inspection planning. Values are in SI units, which end each field's name.",
    "VERSION": VERSION,
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [
        "integrity.accounts.authentication.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "/static/icon.svg",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None, "docExpansion": "none"},
    "COMPONENT_SPLIT_REQUEST": True,
    # Choices stay beside their field, so that two fields of one name never collide.
    "POSTPROCESSING_HOOKS": ["integrity.analyses.schema.add_kinds"],
}

LOGGING = logs.configuration(env.str("REMANENT_LOG_LEVEL", "WARNING"))
