from celery import shared_task

from integrity.analyses import jobs
from integrity.analyses.job import TASK_NAME
from integrity.operations import capacity, logs


@shared_task(name=TASK_NAME)
def run_job(model_label: str, pk: int, request_id: str = "") -> None:
    with logs.about(request=request_id):
        chosen = capacity.choose((model_label, pk))
    if chosen:
        with logs.about(request=request_id if chosen == (model_label, pk) else ""):
            jobs.run(*chosen)


@shared_task
def sweep() -> None:
    jobs.sweep()
