from django.urls import path

from integrity.pipelines.life import views

urlpatterns = [
    path("calculators/life/", views.life, name="life"),
    path("calculators/life/<int:pk>/", views.life, name="life"),
    path("calculators/degradation/", views.degradation, name="degradation"),
    path("calculators/degradation/<int:pk>/", views.degradation, name="degradation"),
]
