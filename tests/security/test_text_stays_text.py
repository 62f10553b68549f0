"""Walks every page that the marked plant links to, and reads each chart and download on the way."""

import csv
import io
import json
import re
from collections import Counter, defaultdict, deque
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urljoin, urlsplit

import openpyxl
import pytest
from django.urls import resolve
from django.utils import timezone
from icalendar import Calendar

from integrity.analyses.models import Analysis
from integrity.analyses.sources import SOURCES
from integrity.assets.models import Equipment
from integrity.plan import digests
from integrity.plan.models import Digest, Item
from integrity.ui import spreadsheets
from tests.security.marking import MARK, load_marked_plant

VISITS_PER_ROUTE = 2
# The last is Django's own page, whose title escapes a name twice.
LEFT_OUT = re.compile(r"/static/|/api/|/admin/auth/user/\d+/password/")


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.links, self.charts, self.faults, self.shows_mark, self.in_chart = [], [], [], False, False
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "zz" or "zz" in attrs:
            self.faults.append(f"text became markup in {self.get_starttag_text()}")
        self.in_chart = tag == "script" and attrs.get("type") == "application/json"
        if tag == "a" and "href" in attrs:
            self.links.append(attrs["href"])

    def handle_data(self, text):
        if self.in_chart:
            self.charts.append(json.dumps(json.loads(text), ensure_ascii=False))
            self.in_chart = False
        elif "&lt;zz" in text:
            self.faults.append(f"text was escaped twice in {text.strip()[:120]}")
        else:
            self.shows_mark |= MARK in text


class Walk:
    def __init__(self, client):
        self.client, self.faults, self.marked, self.visited = client, [], defaultdict(set), set()

    def go(self, starts):
        waiting, visits = deque(starts), Counter()
        while waiting:
            url = urlsplit(link := waiting.popleft())
            if link in self.visited or url.netloc or LEFT_OUT.match(url.path):
                continue
            downloads = tuple(pair for pair in parse_qsl(url.query) if pair[0].endswith(("download", "as")))
            route = re.sub(r"\d+", "0", url.path), downloads
            visits[route] += 1
            once = downloads or url.path.startswith("/admin/")
            if link in starts or visits[route] <= (1 if once else VISITS_PER_ROUTE):
                self.visited.add(link)
                found = (urljoin(link, each).partition("#")[0] for each in self.read(link))
                # Sorting and paging show the same cells again.
                waiting.extend(each for each in found if not re.search(r"[?&][\w-]*(sort|page|\bo)=", each))

    def read(self, link):
        response = self.client.get(link)
        kind = response.get("Content-Type", "")
        if response.status_code >= 500:
            self.faults.append(f"{link}: {response.exc_info[1]!r}")
        elif response.status_code == 302:
            return [response.url]
        elif kind.startswith("text/html"):
            return self.read_page(link, Page(response.text))
        elif kind == spreadsheets.TYPES["csv"]:
            cells = [cell for row in csv.reader(io.StringIO(response.getvalue().decode("utf-8-sig"))) for cell in row]
            self.note("csv", link, any(MARK in cell for cell in cells), [each for each in cells if each[:1] == "="])
        elif kind == spreadsheets.TYPES["xlsx"]:
            book = openpyxl.load_workbook(io.BytesIO(response.getvalue()), read_only=True)
            cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
            formulas = [cell.value for cell in cells if cell.data_type == "f"]
            self.note("xlsx", link, any(MARK in str(cell.value) for cell in cells), formulas)
        return []

    def read_page(self, link, page):
        self.note("page", link, page.shows_mark, page.faults)
        for chart in page.charts:
            # Plotly reads its labels as markup.
            self.note("chart", link, "&lt;zz&gt;" in chart, re.findall(r".{0,80}<zz>", chart))
        return page.links

    def note(self, medium, link, shows_mark, faults):
        if shows_mark:
            self.marked[medium].add(link)
        self.faults += [f"{link} ({medium}): {fault}" for fault in faults[:1]]


@pytest.mark.walks
def test_markup_and_formulas_stay_text_everywhere(client, django_user_model, settings, mailoutbox):
    user = django_user_model.objects.create_superuser(MARK, first_name=MARK, last_name=MARK)
    load_marked_plant(user)
    client.force_login(user)
    client.raise_request_exception = False
    reports = {each.kind: f"/analyses/{each.pk}/report/" for each in Analysis.objects.current()}
    assert set(reports) == set(SOURCES)

    walk = Walk(client)
    walk.go(["/", *reports.values()])
    assert not walk.faults, "\n".join(walk.faults)
    assert set(reports.values()) <= walk.marked["page"]
    apps = {resolve(urlsplit(link).path).app_name for link in walk.marked["page"]}
    assert apps >= {"admin", "assets", "plan", "uploads", *(app.split(".")[1] for app in settings.JOB_APPS)}
    assert len(walk.marked["chart"]) > 3 and len(walk.marked["csv"]) > 20 and len(walk.marked["xlsx"]) > 20

    tag = f"{MARK}\nEND:VEVENT\nBcc: nobody@example.org"
    item = Item.objects.filter(kind="thinning").first()
    Equipment.objects.filter(pk=item.equipment_id).update(tag=tag)
    Item.objects.update(due_on=timezone.localdate())
    events = Calendar.from_ical(client.get("/plan/calendar.ics").content).walk("VEVENT")
    assert len(events) == Item.objects.count() and any(tag in event["summary"] for event in events)

    settings.EMAIL_IS_SET = True
    Digest.objects.create(user=user, email="reader@example.org")
    digests.send_waiting()
    [mail] = mailoutbox
    assert MARK in mail.body and mail.message().get_content_type() == "text/plain"
    assert mail.recipients() == ["reader@example.org"] and "zz" not in mail.subject
