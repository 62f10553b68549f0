from django.conf import settings
from django.contrib import admin
from django.contrib.auth.decorators import login_required
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from integrity.plan.views.equipment import equipment_list
from integrity.plan.views.overview import overview

APPS = [
    "integrity.assets",
    "integrity.analyses",
    *settings.JOB_APPS,
    "integrity.thinning.track_record",
    "integrity.plan",
]

api = [
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", login_required(SpectacularSwaggerSplitView.as_view()), name="api_docs"),
    *(path("", include(f"{app}.api")) for app in [*APPS, "integrity.uploads"]),
]

urlpatterns = [
    path("", overview, name="home"),
    path("equipment/", equipment_list, name="equipment_list"),
    path("", include("integrity.operations.urls")),
    path("accounts/", include("integrity.accounts.urls")),
    path("admin/", admin.site.urls),
    path("api/v1/", include(api)),
    path("uploads/", include("integrity.uploads.urls")),
    *(path("", include(f"{app}.urls")) for app in APPS),
]
