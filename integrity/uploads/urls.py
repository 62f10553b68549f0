from django.urls import path

from . import views

app_name = "uploads"
urlpatterns = [
    path("", views.upload_list, name="list"),
    path("new/", views.new, name="new"),
    path("template/<slug:kind>/", views.template, name="template"),
    path("export/<slug:kind>/", views.export, name="export"),
    path("<int:pk>/", views.detail, name="detail"),
    path("<int:pk>/file/", views.original, name="file"),
    path("<int:pk>/problems/", views.problems, name="problems"),
    *(path(f"<int:pk>/{name.replace('_', '-')}/", views.act, {"action": name}, name=name) for name in views.ACTIONS),
]
