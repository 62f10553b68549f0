"""Faults under the containers' commands, on PostgreSQL and a Redis of this module's own."""

import signal
import sys

import pytest

from tests.support.faults import QUICK, Faults, assert_done_once, flag, in_flight, status, trial
from tests.support.plant import Plant, PrivateRedis, running
from tests.support.server import wait_for
from tests.support.services import empty_postgres
from tests.support.slow_peers import allowing
from tests.support.slow_peers import receivers as receivers

pytestmark = [pytest.mark.waits, pytest.mark.skipif(sys.platform == "win32", reason="needs a pool of processes")]


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with running(PrivateRedis(tmp_path_factory.mktemp("redis"))) as started:
        yield started


@pytest.fixture(scope="module")
def site(tmp_path_factory, broker, receivers):
    with empty_postgres() as database:
        env = QUICK | database | allowing(receivers) | {"REDIS_URL": broker.url}
        plant = Plant(tmp_path_factory.mktemp("plant"), env)
        with running(plant.install()) as started:
            yield started


@pytest.fixture
def mishaps(site, broker):
    return [site.kill_a_worker, broker.restart]


def test_what_is_accepted_while_redis_hangs_runs_when_it_wakes(site, broker):
    assert_done_once(site, [trial(site)])
    broker.process.send_signal(signal.SIGSTOP)
    try:
        during = [trial(site) for _ in range(5)]
        wait_for(lambda: "The broker does not answer" in site.output, "the web server to give up on Redis")
    finally:
        broker.process.send_signal(signal.SIGCONT)
    assert_done_once(site, during)


def test_requests_are_accepted_while_redis_is_down_and_run_when_it_is_back_empty(site, broker):
    with flag(site, "hold") as hold:
        before = in_flight(site, hold)
        broker.stop()
    try:
        during = [trial(site) for _ in range(3)]
        assert [status(site, each) for each in during] == ["queued"] * 3
        assert site.is_healthy("web")
    finally:
        broker.start()
    assert_done_once(site, [*before, *during, trial(site)])


class TestPlant(Faults):
    pass
