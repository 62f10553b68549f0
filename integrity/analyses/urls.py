from django.urls import path

from integrity.analyses import views

app_name = "analyses"
urlpatterns = [
    path("analyses/", views.analysis_list, name="list"),
    path("analyses/<int:pk>/", views.detail, name="detail"),
    path("analyses/<int:pk>/<slug:part>.json", views.download, name="download"),
    path("analyses/<int:pk>/approve/", views.sign_off, name="approve"),
    path("analyses/<int:pk>/report/", views.report, name="report"),
    path("analyses/run/<slug:kind>/<int:pk>/", views.run, name="run"),
    path("equipment/<int:pk>/analyses/", views.equipment_analyses, name="of_equipment"),
    path("jobs/<str:label>/<int:pk>/progress/", views.progress, name="progress"),
    path("jobs/<str:label>/<int:pk>/cancel/", views.cancel, name="cancel"),
]
