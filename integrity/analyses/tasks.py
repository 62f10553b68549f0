from celery import shared_task

from integrity.analyses import jobs
from integrity.analyses.job import TASK_NAME


@shared_task(name=TASK_NAME)
def run_job(model_label: str, pk: int) -> None:
    jobs.run(model_label, pk)


@shared_task
def sweep() -> None:
    jobs.sweep()
