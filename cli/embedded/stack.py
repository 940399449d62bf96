"""`epiphase serve`: starts the four servers, starts again any that dies, and stops them all at the end."""

import json
import logging
import os
import signal
import socket
import sys
import time
from contextlib import suppress
from http.client import HTTPConnection, HTTPException
from typing import NoReturn

from epiphase.api.exposure import check_exposure
from epiphase.cli.embedded.children import Child
from epiphase.cli.embedded.folder import DataFolder, FolderBusyError, Tenancy
from epiphase.cli.embedded.postgres import start_postgres
from epiphase.cli.embedded.valkey import start_valkey, valkey_binary
from epiphase.store import keys, recovery, schema, space
from epiphase.store.database import OUTAGES, connect
from epiphase.store.errors import SetupError
from epiphase.store.logs import configure_logging
from epiphase.store.settings import ignore_variables, load_settings
from epiphase.worker.resources import slots_within_file_limit

_EPIPHASE = (sys.executable, "-P", "-m", "epiphase.cli")
_LOOPBACK_FOR_ANY = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}
_RETRY_SECONDS_ON_A_FULL_DISK = 15.0
_FIRST_SPEC = {
    "kind": "run",
    "model": {"type": "discrete", "compartments": "sis", "infection_prob": 0.1, "infectious_steps": 4},
    "network": {"type": "ring", "nodes": 1000, "neighbors_per_side": 3},
}

log = logging.getLogger(__name__)


def run_stack(folder: DataFolder, host: str, port: int, cores: int) -> None:
    configure_logging()
    ignore_variables("PG")
    require_keys = load_settings().require_keys
    connections = 60 + 3 * slots_within_file_limit(cores)
    valkey_binary()  # A missing program is installed, or refused, before anything starts.
    _stop_on_signals()
    with suppress(KeyboardInterrupt):
        while True:
            try:
                with folder.hold() as tenancy:
                    database_url = start_postgres(tenancy, connections)
                    locked = _prepare_database(database_url) or require_keys
                    _greet(_start_services(tenancy, database_url, host, port, cores, locked), folder, locked)
                    _supervise(tenancy)
            except (SetupError, OSError, *OUTAGES) as error:
                if isinstance(error, FolderBusyError) or not space.is_short(folder.path):
                    raise
            log.error("%s The server starts as soon as there is space.", space.describe_short(folder.path))
            while space.is_short(folder.path):
                time.sleep(1)


def _start_services(tenancy: Tenancy, database_url: str, host: str, port: int, cores: int, locked: bool) -> str:
    """Start the broker, the worker and the API, and return the API's URL once it answers."""
    check_exposure(host, locked=locked)
    port = _free_port(host, port)
    urls = {"EPIPHASE_DATABASE_URL": database_url, "EPIPHASE_BROKER_URL": start_valkey(tenancy)}
    options = {"env": os.environ | urls}
    tenancy.start(Child("worker", [*_EPIPHASE, "worker", f"--workers={cores}"], options))
    api = Child("API", [*_EPIPHASE, "api", f"--host={host}", f"--port={port}"], options, orphan_signal=signal.SIGTERM)
    tenancy.start(api)
    address = _LOOPBACK_FOR_ANY.get(host, host)
    api.wait_until(lambda: _answers(address, port))
    url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
    tenancy.note(url=url)
    return url


def _stop_on_signals() -> None:
    """The first signal starts the orderly stop, and later ones must not break it off."""
    signals = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # Unless under nohup.
        signals.append(signal.SIGHUP)

    def stop(*_: object) -> None:
        for number in signals:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in signals:
        signal.signal(number, stop)


def _prepare_database(url: str) -> bool:
    """Migrate, free the tasks of the last start's workers, and say whether a key has been made."""
    engine = connect(url)
    with engine.begin() as db:
        schema.migrate(db)
        recovery.retire(db)
        has_keys = keys.any_made(db)
    engine.dispose()
    return has_keys


def _free_port(host: str, port: int) -> int:
    """The port, or for 0 any free one. Otherwise another program's replies could pass for the API's."""
    try:
        with socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise SetupError(f"Cannot listen on {host}:{port}: {error.strerror}. Give another --port or --host.") from None


def _answers(host: str, port: int) -> bool:
    connection = HTTPConnection(host, port, timeout=5)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


def _greet(url: str, folder: DataFolder, locked: bool) -> None:
    key = ' -H "Authorization: Bearer $EPIPHASE_KEY"' if locked else ""
    print(f"Epiphase is at {url} with its data in {folder.path}. Ctrl-C stops it. Try:\n")
    print(
        f"curl {url}/v1/experiments{key} -H 'Content-Type: application/json' -d '{json.dumps(_FIRST_SPEC)}'\n",
        flush=True,
    )


def _supervise(tenancy: Tenancy) -> NoReturn:
    short = False
    while True:
        time.sleep(1)
        was_short, short = short, space.is_short(tenancy.folder.path)
        if short and not was_short:
            log.error("%s No new work is taken until there is space.", space.describe_short(tenancy.folder.path))
        elif was_short and not short:
            log.info("The disk has space again, and the work goes on")
        for child in tenancy.children:
            # On a full disk a server mostly fails again at once, and each try adds to the logs.
            if not short or time.monotonic() - child.started_at > _RETRY_SECONDS_ON_A_FULL_DISK:
                _keep_running(tenancy, child)
        tenancy.note()


def _keep_running(tenancy: Tenancy, child: Child) -> None:
    if fault := "has ended" if child.has_ended() else "has lost its socket" if child.has_lost_its_socket() else "":
        log.warning("The %s %s, and is started again", child.name, fault)
        child.stop()
        try:
            tenancy.start(child)
        except OSError as error:  # With the disk or the memory full, the other servers are still worth having.
            log.error("The %s cannot be started yet: %s", child.name, error)
