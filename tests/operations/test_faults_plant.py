"""Faults under the containers' commands, on PostgreSQL and a Redis of this module's own."""

import sys

import pytest

from tests.support.faults import QUICK, Faults, assert_done_once, flag, in_flight, status, trial
from tests.support.plant import Plant, PrivateRedis, running
from tests.support.services import empty_postgres

pytestmark = [pytest.mark.waits, pytest.mark.skipif(sys.platform == "win32", reason="needs a pool of processes")]


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with running(PrivateRedis(tmp_path_factory.mktemp("redis"))) as started:
        yield started


@pytest.fixture(scope="module")
def site(tmp_path_factory, broker):
    with empty_postgres() as database:
        plant = Plant(tmp_path_factory.mktemp("plant"), QUICK | database | {"REDIS_URL": broker.url})
        with running(plant.install()) as started:
            yield started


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
