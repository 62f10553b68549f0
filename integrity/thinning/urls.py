from django.urls import path

from integrity.thinning.views import calculators, dashboard, policy, records

app_name = "thinning"
urlpatterns = [
    path("equipment/<int:pk>/thinning/", dashboard.dashboard, name="dashboard"),
    *(path(f"equipment/<int:pk>/{name}/", records.listed, {"name": name}, name=name) for name in records.LISTINGS),
    path("equipment/<int:pk>/thinning/<slug:name>/new/", records.new, name="new"),
    path("thinning/policy/", policy.sites, name="policies"),
    path("thinning/policy/<int:pk>/caps/", policy.caps, name="caps"),
    path("thinning/policy/<int:pk>/fits/", policy.fits, name="fits"),
    path("thinning/policy/fits/<int:pk>/edit/", policy.edit_fit, name="edit_fit"),
    path("thinning/policy/fits/<int:pk>/delete/", policy.delete_fit, name="delete_fit"),
    path("thinning/readings/<int:pk>/decide/", dashboard.decide, name="decide"),
    path("thinning/campaigns/<int:pk>/accept/", records.accept, name="accept"),
    path("thinning/<slug:name>/<int:pk>/edit/", records.edit, name="edit"),
    path("thinning/<slug:name>/<int:pk>/delete/", records.delete, name="delete"),
    path("calculators/rates/", calculators.rate_distribution, name="rates"),
    path("calculators/rates/<int:pk>/", calculators.rate_distribution, name="rates"),
    path("calculators/polarization/", calculators.polarization, name="polarization"),
    path("calculators/polarization/<int:pk>/", calculators.polarization, name="polarization"),
]
