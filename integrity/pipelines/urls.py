from django.urls import path

from integrity.pipelines.life import urls as calculators
from integrity.pipelines.views import closeups, dashboard, digs, editing, records, sections, study

LINE = "equipment/<int:pk>/pipeline/"
RESULT_TABS = {
    "digs": digs.dig_list,
    "defects": sections.defects,
    "comparison": dashboard.comparison,
    "probability": sections.probability,
    "study": study.study,
}

app_name = "pipelines"
urlpatterns = [
    path("pipelines/", records.pipeline_list, name="list"),
    path("pipelines/new/", editing.new_pipeline, name="new_pipeline"),
    path(LINE, dashboard.tab, {"template": "dashboard", "describe": sections.overview}, name="dashboard"),
    *(
        path(f"{LINE}{name}/", dashboard.tab, {"template": name, "describe": describe}, name=name)
        for name, describe in RESULT_TABS.items()
    ),
    path(f"{LINE}joint/", closeups.joint, name="joint"),
    path(f"{LINE}runs/", records.runs, name="runs"),
    path(f"{LINE}repairs/", records.repairs, name="repairs"),
    path(f"{LINE}pipe/", records.pipe, name="pipe"),
    path(f"{LINE}delete/", editing.delete_pipeline, name="delete_pipeline"),
    path(f"{LINE}<slug:name>/edit/", editing.settings, name="settings"),
    path(f"{LINE}<slug:name>/new/", editing.new, name="new"),
    path("pipelines/runs/<int:pk>/", records.run, name="run"),
    path("pipelines/runs/<int:pk>/features/new/", editing.new_feature, name="new_feature"),
    path("pipelines/features/<int:pk>/", closeups.defect, name="defect"),
    path("pipelines/features/<int:earlier>/and/<int:later>/", editing.rule, name="rule"),
    path("pipelines/analyses/<int:pk>/digs/<int:number>/", digs.sheet, name="dig"),
    path("pipelines/analyses/<int:pk>/digs/<int:number>/repair/", editing.repair_dig, name="repair_dig"),
    path("pipelines/<slug:name>/<int:pk>/edit/", editing.edit, name="edit"),
    path("pipelines/<slug:name>/<int:pk>/delete/", editing.delete, name="delete"),
    *calculators.urlpatterns,
]
