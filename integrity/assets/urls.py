from django.urls import path

from integrity.assets import people, views

app_name = "assets"
urlpatterns = [
    path("sites/", views.sites, name="sites"),
    path("sites/new/", views.edit_site, name="new_site"),
    path("sites/<int:pk>/edit/", views.edit_site, name="edit_site"),
    path("sites/<int:pk>/delete/", views.delete_site, name="delete_site"),
    path("sites/units/new/", views.edit_unit, name="new_unit"),
    path("sites/units/<int:pk>/edit/", views.edit_unit, name="edit_unit"),
    path("sites/units/<int:pk>/delete/", views.delete_unit, name="delete_unit"),
    path("equipment/new/", views.edit_equipment, name="new"),
    path("equipment/<int:pk>/", views.equipment_home, name="equipment"),
    path("equipment/<int:pk>/details/", views.equipment_details, name="details"),
    path("people/", people.roles, name="roles"),
    path("people/new/", people.new_person, name="new_person"),
    path("people/roles/new/", people.edit_role, name="new_role"),
    path("people/roles/<int:pk>/edit/", people.edit_role, name="edit_role"),
    path("people/roles/<int:pk>/delete/", people.delete_role, name="delete_role"),
    path("history/", views.history, name="history"),
    path("equipment/<int:pk>/changes/", views.equipment_history, name="changes"),
    path("equipment/<int:pk>/edit/", views.edit_equipment, name="edit"),
    path("equipment/<int:pk>/delete/", views.delete_equipment, name="delete"),
]
