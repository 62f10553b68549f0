from django.urls import path

from integrity.availability.views import dashboard, editor, records

app_name = "availability"
urlpatterns = [
    path("systems/", records.systems, name="systems"),
    path("systems/new/", records.new_system, name="new"),
    path("systems/<int:pk>/", dashboard.dashboard, name="dashboard"),
    path("systems/<int:pk>/diagram/", editor.editor, name="editor"),
    path("systems/<int:pk>/edit/", records.edit_system, name="edit"),
    path("systems/<int:pk>/delete/", records.delete_system, name="delete"),
    path("systems/<int:pk>/open-psa/", records.export, name="export"),
    path("systems/<int:pk>/components/", records.components, name="components"),
    path("systems/<int:pk>/components/new/", records.new_component, name="new_component"),
    path("systems/components/<int:pk>/edit/", records.edit_component, name="edit_component"),
    path("systems/components/<int:pk>/delete/", records.delete_component, name="delete_component"),
    path("systems/what-ifs/<int:pk>/delete/", records.delete_what_if, name="delete_what_if"),
    path("equipment/<int:pk>/systems/", records.of_equipment, name="of_equipment"),
]
