from django.urls import path

from integrity.thinning.track_record import views

app_name = "track_record"
urlpatterns = [
    path("track-record/", views.sites, name="sites"),
    path("track-record/sites/<int:pk>/", views.site, name="site"),
    path("track-record/units/<int:pk>/", views.unit, name="unit"),
    path("track-record/trials/<int:pk>/", views.trial, name="trial"),
]
