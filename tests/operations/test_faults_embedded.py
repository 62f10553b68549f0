"""Faults under `serve`, on SQLite."""

import sys

import pytest

from tests.support.faults import QUICK, Faults, flag, readings, survey
from tests.support.plant import running
from tests.support.server import Server
from tests.support.slow_peers import allowing
from tests.support.slow_peers import receivers as receivers

pytestmark = [pytest.mark.waits, pytest.mark.skipif(sys.platform == "win32", reason="needs a pool of processes")]


@pytest.fixture(scope="module")
def site(tmp_path_factory, receivers):
    with running(Server(tmp_path_factory.mktemp("embedded"), QUICK | allowing(receivers))) as started:
        yield started


@pytest.fixture
def mishaps(site):
    return [site.kill_a_worker]


def test_a_database_that_fills_the_disk_during_a_commit_keeps_nothing(site):
    before, upload = readings(site), site.upload(survey("V-ROOM", 3000))
    site.settled(upload)
    with flag(site, "database-full"):
        failed = site.settled(site.commit(upload))
    assert failed["state"] == "failed" and "no disk space" in failed["error"]
    assert readings(site) == before
    assert site.api("equipment/?search=V-ROOM")["count"] == 0


class TestEmbedded(Faults):
    pass
