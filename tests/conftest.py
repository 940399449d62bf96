"""Fixtures for the real stack: PostgreSQL, Valkey and Celery workers. Nothing starts until a test asks for it."""

import gc

import pytest


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    from tests.scheduling import GroupScheduling

    return GroupScheduling(config, log) if config.getvalue("dist") == "loadfile" else None


def pytest_collection_modifyitems(config, items):
    if hasattr(config, "workerinput"):
        from tests.scheduling import rank

        items.sort(key=lambda item: rank(item.nodeid))


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported and collected lives to the end, so the search for garbage need not go through it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    from tests.system.servers import embedded_servers, end_warm_processes

    with embedded_servers(tmp_path_factory.mktemp("servers")) as running:
        running.skip_syncing()
        yield running
        end_warm_processes()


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


@pytest.fixture(scope="session")
def open_stack(tmp_path_factory):
    from tests.system.processes import Served

    with Served(tmp_path_factory.mktemp("lab data")) as stack:
        yield stack


@pytest.fixture(scope="module")
def served(open_stack):
    """`epiphase serve` as a process of its own, for tests that need a real port: see its `url` and `http`.

    Each file finds it empty. Make no key on it, which would lock it for good: ask for `locked` instead.
    """
    yield open_stack
    open_stack.clear()


@pytest.fixture(scope="session")
def locked_stack(tmp_path_factory):
    from tests.system.processes import Served

    with Served(tmp_path_factory.mktemp("locked data")) as stack:
        stack.http.headers["Authorization"] = f"Bearer {stack.new_key('keeper', admin=True)}"
        yield stack


@pytest.fixture(scope="module")
def locked(locked_stack):
    """The same, but it asks for keys: see its `new_key`. Its `http` holds an administrator's."""
    yield locked_stack
    locked_stack.clear()
