from django.urls import path

from integrity.plan.views import batches, integrations, moves, overview, schedule, turnarounds

app_name = "plan"
urlpatterns = [
    path("plan/", schedule.plan, name="plan"),
    path("plan/calendar.ics", schedule.calendar, name="calendar"),
    path("plan/never-analysed/", overview.unanalysed, name="unanalysed"),
    path("plan/moved-dates/", moves.moved_dates, name="moved_dates"),
    path("plan/digest/", integrations.digest, name="digest"),
    path("plan/<int:pk>/defer/", schedule.defer, name="defer"),
    path("plan/deferrals/", schedule.deferrals, name="deferrals"),
    path("plan/deferrals/<int:pk>/", schedule.deferral, name="deferral"),
    path("plan/deferrals/<int:pk>/approve/", schedule.decide, {"status": "approved"}, name="approve_deferral"),
    path("plan/deferrals/<int:pk>/reject/", schedule.decide, {"status": "rejected"}, name="reject_deferral"),
    path("plan/deferrals/<int:pk>/withdraw/", schedule.decide, {"status": "withdrawn"}, name="withdraw_deferral"),
    path("plan/reanalyse/", batches.new, name="new_batch"),
    path("plan/reanalyse/<int:pk>/", batches.detail, name="batch"),
    path("turnaround/", turnarounds.scope, name="turnaround"),
    path("turnaround/<int:pk>/", turnarounds.item_scope, name="turnaround_item"),
    path("webhooks/", integrations.webhooks, name="webhooks"),
    path("webhooks/new/", integrations.edit_webhook, name="new_webhook"),
    path("webhooks/<int:pk>/", integrations.webhook, name="webhook"),
    path("webhooks/<int:pk>/edit/", integrations.edit_webhook, name="edit_webhook"),
    path("webhooks/<int:pk>/delete/", integrations.delete_webhook, name="delete_webhook"),
]
