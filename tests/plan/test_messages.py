import hashlib
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from django.utils import timezone

from integrity.accounts.models import Role
from integrity.assets.models import Site
from integrity.celery import app
from integrity.plan import tasks
from integrity.plan.models import Delivery, Digest, Webhook
from tests.support.records import person, run_queued, surveyed

pytestmark = pytest.mark.django_db


@pytest.fixture
def receiver(settings):
    """A local server on the allow-list. It answers with its `status`, and keeps its `calls`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.calls.append((self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(server.status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.status, server.url = [], 204, f"http://127.0.0.1:{server.server_port}/hook"
        settings.WEBHOOK_HOSTS = [f"127.0.0.1:{server.server_port}"]
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def analyse_and_deliver(**fields):
    surveyed(**fields)
    run_queued()
    tasks.deliver()


def test_both_events_arrive_signed(receiver):
    webhook = Webhook.objects.create(url=receiver.url)
    analyse_and_deliver(external_id="SAP-1")
    for _, headers, body in receiver.calls:
        signed = headers["Remanent-Timestamp"].encode() + b"." + body
        assert (
            headers["Remanent-Signature"]
            == "sha256=" + hmac.new(webhook.secret.encode(), signed, hashlib.sha256).hexdigest()
        )
    moved, finished = (json.loads(body) for _, _, body in receiver.calls)
    assert (moved["event"], moved["previous_due_on"], moved["external_id"]) == ("due_date.moved", None, "SAP-1")
    assert (finished["event"], finished["due_on"]) == ("analysis.finished", moved["due_on"])


@pytest.mark.parametrize("status", [500, 307])
def test_a_refusal_is_tried_again_later_and_then_given_up(receiver, status):
    Webhook.objects.create(url=receiver.url, on_due_date_moved=False)
    receiver.status = status
    analyse_and_deliver()
    tasks.deliver()
    assert len(receiver.calls) == 1
    for _ in range(10):
        Delivery.objects.update(next_attempt_at=timezone.now())
        tasks.deliver()
    assert Delivery.objects.values_list("status", "attempts", "outcome").get() == ("failed", 7, f"HTTP {status}")
    assert len({(path, headers["Remanent-Delivery"]) for path, headers, _ in receiver.calls}) == 1


def test_a_sites_webhook_hears_nothing_of_another(receiver):
    Webhook.objects.create(url=receiver.url, site=Site.objects.create(name="North"))
    analyse_and_deliver(site=Site.objects.create(name="South"))
    assert receiver.calls == []


def test_a_host_taken_off_the_list_is_no_longer_called(receiver, settings):
    Webhook.objects.create(url=receiver.url)
    settings.WEBHOOK_HOSTS = []
    analyse_and_deliver()
    assert receiver.calls == [] and "REMANENT_WEBHOOK_HOSTS" in Delivery.objects.first().outcome


def test_only_an_administrator_adds_one_and_only_for_an_allowed_host(receiver, api, settings):
    _, pages, administrator = person("administrator", Role.ADMINISTRATOR)
    assert api.post("/api/v1/webhooks/", {"url": receiver.url}).status_code == 403
    for url in (receiver.url.replace("http", "ftp"), receiver.url.replace("//", "//me@"), f"{receiver.url} x"):
        assert "url" in administrator.post("/api/v1/webhooks/", {"url": url}).json()
    assert Webhook.objects.count() == 0
    assert "signing secret" in pages.post("/webhooks/new/", {"url": receiver.url}, follow=True).text
    settings.WEBHOOK_HOSTS = ["127.0.0.1"]
    assert administrator.post("/api/v1/webhooks/", {"url": receiver.url}).status_code == 400


def test_the_digest_is_scheduled_sent_once_and_keeps_to_the_readers_sites(plant, settings, mailoutbox):
    assert tasks.send_digests.name in app.conf.beat_schedule
    settings.EMAIL_IS_SET = True
    for name, site in (("north", plant["LATE"].site), ("south", Site.objects.create(name="South"))):
        person(name, Role.VIEWER, site)[1].post("/plan/digest/", {"email": f"{name}@example.org", "every_days": 7})
    tasks.send_digests()
    tasks.send_digests()
    [mail] = mailoutbox
    assert (mail.to, mail.subject) == (["north@example.org"], "Remanent: 2 overdue, 0 due within 90 days")
    assert "LATE" in mail.body and "SOUND" not in mail.body and Digest.objects.count() == 2
