from django.urls import path

from integrity.valves.views import dashboard, histories, records

app_name = "valves"
urlpatterns = [
    path("devices/", dashboard.devices, name="devices"),
    path("devices/new/", records.new_device, name="new_device"),
    path("equipment/<int:pk>/device/", dashboard.dashboard, name="dashboard"),
    path("equipment/<int:pk>/device/edit/", records.edit_device, name="edit_device"),
    path("equipment/<int:pk>/device/delete/", records.delete_device, name="delete_device"),
    path("equipment/<int:pk>/device/model/", records.edit_model, name="edit_model"),
    path("equipment/<int:pk>/device/history/", histories.histories, name="histories"),
    path("devices/histories/<int:pk>/download/", histories.download, name="download"),
    path("devices/histories/<int:pk>/remove/", histories.remove, name="remove"),
    path("devices/histories/<int:pk>/delete/", histories.delete, name="delete_history"),
]
for name in records.EVENTS:
    urlpatterns += [
        path(f"equipment/<int:pk>/device/{name}/", records.events, {"name": name}, name=name),
        path(f"equipment/<int:pk>/device/{name}/new/", records.new_event, {"name": name}, name=f"new_{name}"),
        path(f"devices/{name}/<int:pk>/edit/", records.edit_event, {"name": name}, name=f"edit_{name}"),
        path(f"devices/{name}/<int:pk>/delete/", records.delete_event, {"name": name}, name=f"delete_{name}"),
    ]
