from django.urls import path

from integrity.operations import views

urlpatterns = [path("healthz", views.healthz, name="healthz"), path("workers/", views.workers, name="workers")]
