"""Every page and list endpoint at 100,000 readings, then at a million: `python -m benchmarks.pages [--stack S]`.

Pages are found by following links from the overview, one address for each route. Requests go through Django's whole
stack in this process, with no network. The demo plant is there too, for the pages of the other apps.
"""

import argparse
import html
import re
import sys
import time
from collections import deque
from typing import Any, NamedTuple
from urllib.parse import urljoin, urlsplit

import numpy as np

from benchmarks import plant
from benchmarks.measure import Report

REPEATS = 20
TURNAROUND = "?first=2027-06-01&second=2036-06-01"
# Files and Django's own documentation pages are no pages of the product.
PASSED_OVER = re.compile(
    r"download|export|template|\.json|\.ics|sheet|calendar|open-psa|logout|/api/|/static/|^/admin/."
)


class Measured(NamedTuple):
    p95_ms: float
    queries: int


def analyse_all(vessels: list[Any]) -> None:
    """Analyse the first vessel, and give the others copies of its result: pages cost the same, and it saves minutes."""
    from django.db import transaction

    from integrity.analyses import jobs
    from integrity.analyses.models import Analysis, Payload
    from integrity.plan import tracking

    first = Analysis.objects.create(kind="thinning", subject_id=vessels[0].pk, equipment=vessels[0])
    jobs.run("analyses.analysis", first.pk)
    fields = Analysis.objects.values("kind", "status", "due_on", "summary", "version", "finished_at").get(pk=first.pk)
    result = first.payloads.get(part="result").packed
    with transaction.atomic():
        copies = Analysis.objects.bulk_create(
            Analysis(subject_id=one.pk, equipment=one, **fields) for one in vessels[1:]
        )
        Payload.objects.bulk_create((Payload(analysis=copy, part="result", packed=result) for copy in copies), 100)
        for vessel in vessels[1:]:
            tracking.track(vessel, "thinning")


def load_demo() -> None:
    from django.conf import settings
    from django.utils.module_loading import import_string

    from integrity.celery import app

    app.conf.task_always_eager = True
    for loader in settings.DEMO_LOADERS:
        import_string(loader)()


def pages_from(client: Any, starts: list[str]) -> dict[str, str]:
    from django.urls import Resolver404, resolve

    found, seen, waiting = {}, set(), deque(starts)
    while waiting:
        url = waiting.popleft()
        try:
            match = resolve(urlsplit(url).path)
        except Resolver404:
            continue
        name = " ".join([match.view_name, *(value for value in match.kwargs.values() if isinstance(value, str))])
        if name in found or url in seen or PASSED_OVER.search(url):
            continue
        seen.add(url)
        response = client.get(url)
        if response.status_code == 302:
            waiting.append(response.url)
        elif response.status_code == 200 and response["Content-Type"].startswith("text/html"):
            found[name] = url
            links = re.findall(r'<a [^>]*href="([^"#]+)', response.text)
            waiting.extend(urljoin(url, html.unescape(link)) for link in links)
    return found


def list_endpoints() -> dict[str, str]:
    from django.urls import get_resolver, reverse

    names = [name for name in get_resolver().reverse_dict if isinstance(name, str) and name.endswith("-list")]
    return {f"API {name}": reverse(name) for name in names}


def measure(client: Any, url: str) -> Measured:
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    with CaptureQueriesContext(connection) as queries:
        assert client.get(url).status_code == 200, url
        count = len(queries)
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        client.get(url)
        times.append(1000 * (time.perf_counter() - start))
    return Measured(float(np.percentile(times, 95)), count)


def compare(report: Report) -> None:
    from django.contrib.auth.models import User
    from django.db import connection
    from django.test import Client

    from integrity.accounts.models import Token
    from integrity.assets.models import Equipment
    from integrity.thinning.models import Reading

    load_demo()
    demo = [item.get_absolute_url() for item in Equipment.objects.all()]
    user = User.objects.create_superuser("benchmark")
    client = Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {Token.issue(user)}"})
    client.force_login(user)
    runs, sizes = [], []
    # The second step adds items, and each of them has a longer history.
    for seed, (items, campaigns) in enumerate([(250, 10), (900, 25)]):
        vessels = plant.generate(items, campaigns=campaigns, seed=seed)
        analyse_all(vessels)
        home = vessels[0].get_absolute_url()
        report_url = f"/analyses/{vessels[0].analyses.get().pk}/report/"
        urls = pages_from(
            client, [f"{home}thinning/", f"{home}readings/", report_url, f"/turnaround/{TURNAROUND}", "/", *demo]
        )
        runs.append({name: measure(client, url) for name, url in (urls | list_endpoints()).items()})
        sizes.append(Reading.objects.count())
    small, large = runs
    report.section(
        f"{len(large)} pages and lists, at {sizes[0]:,} and {sizes[1]:,} readings, on {connection.display_name}"
    )
    for name in sorted(large, key=lambda name: -large[name].p95_ms)[:8]:
        before = f", from {small[name].p95_ms:.0f}" if name in small else ""
        report.figure(f"p95 of {name}{before}", large[name].p95_ms, "ms", at_most=300)
    both = [name for name in large if name in small]
    report.figure("median of all p95s", float(np.median([each.p95_ms for each in large.values()])), "ms")
    report.figure("median growth of p95", float(np.median([large[n].p95_ms / small[n].p95_ms for n in both])), "times")
    differing = [name for name in both if large[name].queries != small[name].queries]
    report.figure(f"whose number of queries changed {', '.join(differing)}", len(differing), at_most=0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stack", choices=["embedded", "plant"], default="embedded")
    stack, report = parser.parse_args().stack, Report()
    with plant.installation(stack):
        compare(report)
    return report.exit_code


if __name__ == "__main__":
    sys.exit(main())
