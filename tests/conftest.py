"""Fixtures for the real stack: PostgreSQL, Valkey and Celery workers. Nothing starts until a test asks for it."""

import pytest


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    from tests.system.servers import embedded_servers

    with embedded_servers(tmp_path_factory.mktemp("servers")) as running:
        yield running


@pytest.fixture
def settings(servers):
    """Those of a new, migrated database."""
    return servers.new_settings()


@pytest.fixture
def engine(settings):
    from epiphase.store.database import connect

    engine = connect(settings.database_url)
    yield engine
    engine.dispose()


@pytest.fixture
def idle_client(settings):
    """The API on a database of the test's own, with no worker: what is submitted stays queued."""
    from tests.system.servers import api_client

    with api_client(settings) as client:
        yield client


@pytest.fixture(scope="session")
def lab_settings(servers):
    return servers.new_settings()


@pytest.fixture(scope="session")
def client(lab_settings):
    """The API with no keys, on a database that all tests share. Ask for `worker` too, to have experiments run."""
    from tests.system.servers import api_client

    with api_client(lab_settings) as client:
        yield client


@pytest.fixture(scope="session")
def worker(lab_settings):
    """A worker with two cores behind `client`."""
    from tests.system.processes import Command, environment

    with Command("worker", "--workers=2", env=environment(lab_settings)) as process:
        process.wait_for_output("is ready")
        yield process


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """`epiphase serve` as a process of its own, for tests that need a real port: see its `url` and `http`."""
    from tests.system.processes import Served

    with Served(tmp_path_factory.mktemp("lab data")) as stack:
        yield stack
