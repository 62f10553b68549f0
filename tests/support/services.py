"""PostgreSQL and Redis, borrowed without touching anything else that they hold."""

import os
from contextlib import contextmanager
from urllib.parse import urlsplit
from uuid import uuid4

import pytest


def lacking(reason):
    """Skip a test whose service is absent. CI must have them all, so there it fails."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@contextmanager
def empty_postgres():
    """The environment that points a server at an empty database, which is dropped afterwards."""
    import psycopg

    url = os.environ.get("REMANENT_TEST_POSTGRES_URL", "postgres://127.0.0.1/test")
    name = f"remanent_test_{uuid4().hex}"
    try:
        connection = psycopg.connect(url, autocommit=True, connect_timeout=3)
        connection.execute(f"CREATE DATABASE {name}")
    except psycopg.Error as error:
        lacking(f"No PostgreSQL to test with; set REMANENT_TEST_POSTGRES_URL ({str(error).splitlines()[0]})")
    with connection:
        try:
            yield {"DATABASE_URL": urlsplit(url)._replace(path=f"/{name}").geturl()}
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def borrowed_redis():
    """The environment that points a server at Redis, under a key prefix that is cleared afterwards."""
    import redis

    url = os.environ.get("REMANENT_TEST_REDIS_URL", "redis://127.0.0.1:6379/0")
    prefix = f"remanent-test-{uuid4().hex}:"
    with redis.Redis.from_url(url, socket_connect_timeout=3) as client:
        try:
            client.ping()
        except redis.RedisError as error:
            lacking(f"No Redis to test with; set REMANENT_TEST_REDIS_URL ({error})")
        yield {"REDIS_URL": url, "REMANENT_REDIS_PREFIX": prefix}
        for key in client.scan_iter(f"{prefix}*"):
            client.delete(key)


@pytest.fixture
def postgres_env():
    with empty_postgres() as env:
        yield env


@pytest.fixture
def redis_env():
    with borrowed_redis() as env:
        yield env
