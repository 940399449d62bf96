"""One PostgreSQL and one Valkey for the whole test run, with a new database for whoever wants one."""

import itertools
from contextlib import contextmanager

import psycopg
from fastapi.testclient import TestClient

from epiphase.cli.embedded.folder import DataFolder
from epiphase.cli.embedded.postgres import start_postgres
from epiphase.cli.embedded.valkey import start_valkey
from epiphase.store import schema
from epiphase.store.database import connect
from epiphase.store.settings import Settings

_WARM_PROCESSES = []


class Servers:
    def __init__(self, database_url, broker_url):
        self.database_url = database_url
        self.broker_url = broker_url
        self._numbers = itertools.count()

    def skip_syncing(self):
        """Writing a hundred databases through to the disk takes long, and they are thrown away."""
        with psycopg.connect(self.database_url, autocommit=True) as connection:
            connection.execute("ALTER SYSTEM SET fsync = off")
            connection.execute("SELECT pg_reload_conf()")

    def empty_database(self):
        name = f"test_{next(self._numbers)}"
        with psycopg.connect(self.database_url, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.database_url.replace("@/postgres?", f"@/{name}?")

    def new_settings(self, **changes):
        """Databases can share the broker, since each worker has its own queue."""
        url = self.empty_database()
        engine = connect(url)
        with engine.begin() as db:
            schema.migrate(db)
        engine.dispose()
        return Settings(database_url=url, broker_url=self.broker_url, **changes)


@contextmanager
def embedded_servers(path):
    with DataFolder(path).hold() as tenancy:
        yield Servers(start_postgres(tenancy), start_valkey(tenancy))


def api_client(settings, peer="127.0.0.1"):
    """The API in this process. Use it in a `with` block."""
    from epiphase.api.app import create_app

    app = create_app(settings)
    # A process for slow requests takes seconds to start, and gets the settings with each call. So all apps share them.
    offload = app.state.services.offload
    offload._idle, offload.close = _WARM_PROCESSES, lambda: None
    return TestClient(app, base_url="http://localhost", client=(peer, 50000))


def end_warm_processes():
    while _WARM_PROCESSES:
        _WARM_PROCESSES.pop().shutdown(kill_workers=True)
