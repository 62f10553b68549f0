"""The faults that both stacks must survive. A test module supplies the running installation as `site`."""

import json
import re
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from copy import copy
from urllib.error import HTTPError

import psutil
import pytest

from benchmarks.contention import run as contention
from tests.support.server import PATIENCE_S, ROOT, kill_all, wait_for

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits on a process")
QUICK = {
    "DJANGO_SETTINGS_MODULE": "tests.support.trials",
    "PYTHONPATH": str(ROOT),
    "REMANENT_HEARTBEAT_S": "0.5",
    "REMANENT_SHORT_JOB_S": "1",
    "REMANENT_JOB_MEMORY_MB": "1500",
    "REMANENT_LOG_LEVEL": "INFO",
}


def trial(site, **given):
    return site.api("analyses/", {"kind": "trial", "input": given})["id"]


def status(site, analysis):
    return site.api(f"analyses/{analysis}/")["status"]


def logged(site, analysis, words):
    return len(re.findall(rf" analysis={analysis}: {words}", site.all_output))


def assert_done_once(site, analyses):
    assert [site.finished(each)["status"] for each in analyses] == ["done"] * len(analyses)
    wait_for(lambda: all(logged(site, each, "Done") for each in analyses), "the log")
    assert [logged(site, each, "Done") for each in analyses] == [1] * len(analyses)


@contextmanager
def flag(site, name):
    (site.home / name).touch()
    try:
        yield name
    finally:
        (site.home / name).unlink()


def in_flight(site, hold):
    """Accept more analyses than there are processes, and wait until one runs."""
    accepted = [trial(site, held_by=hold) for _ in range(6)]
    wait_for(lambda: any(status(site, each) == "running" for each in accepted), "one to start")
    return accepted


def survey(tag, cmls=20):
    rows = (
        f"{tag},S{n},{year}-03-01,{30 - (year - 2010) * (0.1 + n % 7 / 100):.2f}"
        for n in range(cmls)
        for year in (2010, 2020)
    )
    return "Equipment,CML,Date,Thickness (mm)\n" + "\n".join(rows)


def readings(site):
    return site.api("readings/?page_size=1")["count"]


def stored(site):
    files = sorted(path for path in (site.home / "files").rglob("*") if path.is_file())
    return site.api("uploads/?page_size=1")["count"], files


class Faults:
    def test_clients_that_change_the_same_vessels_through_mishaps_lose_nothing(self, site, mishaps):
        outcome = contention.run(site, clients=4, seconds=5 * PATIENCE_S, rounds=1, mishaps=mishaps)
        assert outcome.faults == []

    def test_receivers_that_never_answer_hold_up_no_analysis_and_no_other_receiver(self, site, receivers):
        silent, dripping, sound = receivers
        site.wait_until_idle()
        listening = [silent, dripping] * 3 + [sound]
        hooks = [site.api("webhooks/", {"url": f"http://{each.address}/"})["id"] for each in listening]
        vessel = site.settled(site.commit(site.upload(survey("V-HOOK"))))["links"][0]["id"]
        site.wait_until_idle()
        order = {"kind": "thinning", "equipment": vessel}
        assert_done_once(site, [site.finished(site.api("analyses/", order)["id"])["id"] for _ in range(3)])
        wait_for(lambda: len(sound.events) >= 4, "the sound receiver to hear of each")
        # With every process taken, deliveries still go.
        with flag(site, "hold") as hold:
            accepted = in_flight(site, hold)
            site.shell(f"Delivery.objects.create(webhook_id={hooks[-1]}, body='\"meanwhile\"')")
            wait_for(lambda: "meanwhile" in sound.events, "a delivery while the workers are busy")
        assert_done_once(site, accepted)
        site.shell("Webhook.objects.all().delete()")

    def test_the_log_ties_an_analysis_to_its_request(self, site):
        headers = {"Authorization": f"Bearer {site.token}", "Content-Type": "application/json"}
        with site.open("/api/v1/analyses/", b'{"kind": "trial", "input": {}}', headers) as response:
            request, analysis = response.headers["X-Request-ID"], json.load(response)["id"]
        assert_done_once(site, [analysis])
        assert f" request={request}: POST analysis-list 202" in site.all_output
        assert f" request={request} analysis={analysis}: Done" in site.all_output

    def test_a_message_that_arrives_again_gives_one_result(self, site):
        with flag(site, "hold") as hold:
            analysis = trial(site, held_by=hold)
            site.shell(
                f"from integrity.analyses.job import send; [send('analyses.analysis', {analysis}) for _ in 'abcde']"
            )
        assert_done_once(site, [analysis, trial(site)])

    @pytest.mark.parametrize("reports", [True, False], ids=["reporting progress", "silent"])
    def test_long_analyses_do_not_starve_short_ones(self, site, reports):
        with flag(site, "hold") as hold:
            long = [trial(site, held_by=hold, reports=reports) for _ in range(6)]
            wait_for(lambda: any(logged(site, each, "Makes way") for each in long), "every process to be taken")
            for _ in range(2):
                assert_done_once(site, [trial(site)])
            assert {status(site, each) for each in long} == {"queued", "running"}
        assert_done_once(site, long)

    @linux_only
    def test_one_that_exhausts_memory_fails_with_a_reason_and_the_next_runs(self, site):
        greedy = site.finished(trial(site, megabytes=2000))
        assert greedy["status"] == "failed" and "more memory" in greedy["error"]
        assert_done_once(site, [trial(site, megabytes=50)])

    def test_a_killed_workers_analyses_finish_once(self, site):
        with flag(site, "hold") as hold:
            accepted = in_flight(site, hold)
            kill_all(site.workers())
        # `serve` does this itself, as Docker does for a container.
        if hasattr(site, "start_workers"):
            site.start_workers()
        assert_done_once(site, accepted)

    def test_two_people_who_upload_one_file_at_once_store_it_once(self, site):
        colleague, before = copy(site), readings(site)
        colleague.token = site.shell("print(Token.issue(User.objects.create_superuser('colleague')))")
        people = [site, colleague]
        with ThreadPoolExecutor() as pool:
            uploads = list(pool.map(lambda person: person.upload(survey("V-SAME", 300)), people))
            assert [site.settled(each)["state"] for each in uploads] == ["ready", "ready"]
            list(pool.map(lambda person, upload: person.commit(upload), people, uploads))
        assert [site.settled(each)["state"] for each in uploads] == ["committed", "committed"]
        assert readings(site) == before + 600
        assert site.api("equipment/?search=V-SAME")["count"] == 1

    @linux_only
    def test_a_full_disk_during_an_upload_keeps_nothing(self, site):
        web, before = psutil.Process(site.process.pid), stored(site)
        limits = web.rlimit(psutil.RLIMIT_FSIZE)
        # A write past this size fails halfway, as it does on a full disk.
        web.rlimit(psutil.RLIMIT_FSIZE, (100_000, limits[1]))
        try:
            with pytest.raises(HTTPError, match="507") as refusal:
                site.upload(survey("V-FULL", 4000))
        finally:
            web.rlimit(psutil.RLIMIT_FSIZE, limits)
        assert "no disk space" in json.load(refusal.value)["detail"]
        assert stored(site) == before

    def test_after_everything_is_killed_all_that_was_accepted_finishes_once_and_nothing_is_half_saved(self, site):
        site.wait_until_idle()
        before, upload = readings(site), site.upload(survey("V-KILL"))
        site.settled(upload)
        kept = stored(site)
        with flag(site, "hold") as hold, half_sent_upload(site):
            accepted = in_flight(site, hold)
            with flag(site, "hold-commit"):
                site.commit(upload)
                wait_for((site.home / "committing").exists, "the commit to be under way")
                site.kill()
        assert int(site.shell("print(Reading.objects.count())")) == before
        site.start()
        assert site.settled(upload)["state"] == "committed"
        assert (readings(site), stored(site)) == (before + 40, kept)
        assert_done_once(site, accepted)

    def test_those_that_run_too_long_fail_with_a_reason_and_the_next_runs(self, site):
        site.wait_until_idle()
        site.stop()
        site.env["REMANENT_JOB_TIME_LIMIT_S"] = "4"
        site.start()
        with flag(site, "hold") as hold:
            for slow in [trial(site, held_by=hold, reports=reports) for reports in (True, False)]:
                assert site.finished(slow)["error"] == "It ran for longer than the limit of 4 s."
            assert_done_once(site, [trial(site)])


@contextmanager
def half_sent_upload(site):
    head = (
        f"POST /api/v1/uploads/ HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {site.token}\r\n"
        "Content-Type: multipart/form-data; boundary=x\r\nContent-Length: 2000000\r\n\r\n"
        '--x\r\nContent-Disposition: form-data; name="file"; filename="survey.csv"\r\n\r\n'
    )
    with socket.create_connection(("127.0.0.1", int(site.url.rpartition(":")[2]))) as connection:
        connection.sendall((head + survey("V-HALF", 15_000)).encode())
        yield
