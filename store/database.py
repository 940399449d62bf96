"""Connections to PostgreSQL."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

import psycopg
from sqlalchemy import ColumnElement, Connection, Engine, create_engine, event, exc, func, make_url, select, text

from epiphase.core.errors import LimitError
from epiphase.store.errors import DiskFullError, SetupError

OUTAGES = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.InternalError,
    exc.TimeoutError,
    psycopg.OperationalError,
    DiskFullError,
)
"""Errors that say nothing about the statement, which may well succeed later."""
BINARY = {"binary": True}
"""The execution options of a query for large values. As text they double, and PostgreSQL sends no row over 1 GiB."""

_LARGEST_VALUE = 10**9
_CONNECTION = {
    "connect_timeout": 5,
    # A process that freezes, or a machine that vanishes, must not keep its locks.
    "options": "-c idle_in_transaction_session_timeout=30s -c timezone=UTC -c jit=off",
    "keepalives_idle": 10,
    "keepalives_interval": 3,
    "keepalives_count": 3,
    "tcp_user_timeout": 20_000,
    "client_encoding": "utf8",
    # A plan prepared while a table was tiny would go on scanning it after a sweep has filled it.
    "prepare_threshold": None,
}


def connect(url: str, pool_size: int = 2) -> Engine:
    """An engine for a `postgresql://` URL. It connects on first use, and again after the server restarts."""
    try:
        parsed = make_url(url)
    except (exc.ArgumentError, ValueError):
        parsed = None
    if parsed is None or parsed.get_backend_name() not in ("postgresql", "postgres"):
        raise SetupError("EPIPHASE_DATABASE_URL must look like postgresql://user:password@host:5432/database.")
    engine = create_engine(
        parsed.set(drivername="postgresql+psycopg"),
        connect_args=_CONNECTION,
        pool_size=pool_size,
        max_overflow=2,
        pool_timeout=10,
        pool_pre_ping=True,
        hide_parameters=True,
    )
    event.listen(engine, "before_cursor_execute", _choose_format)
    return engine


def _choose_format(_: Connection, cursor: Any, statement: str, parameters: Any, context: Any, many: bool) -> None:
    if context and context.execution_options.get("binary"):
        cursor.format = psycopg.pq.Format.BINARY


@contextmanager
def bookkeeping(engine: Engine) -> Iterator[Connection]:
    """A transaction that does not wait for the disk, for changes that the reconciler can make again after a crash."""
    with engine.begin() as db:
        db.execute(text("SET LOCAL synchronous_commit = off"))
        yield db


def lock(db: Connection, name: str, *, shared: bool = False) -> None:
    """Hold the lock of that name until the transaction ends."""
    take = func.pg_advisory_xact_lock_shared if shared else func.pg_advisory_xact_lock
    db.execute(select(take(zlib.crc32(name.encode()))))


def check_storable(value: bytes, field: str, what: str, fix: str) -> None:
    """PostgreSQL hangs up on a larger value, which would pass for an outage, and be tried again for ever."""
    if len(value) > _LARGEST_VALUE:
        raise LimitError(field, f"{what} takes {len(value):,} bytes, and the database holds {_LARGEST_VALUE:,}; {fix}")


def ago(seconds: float) -> ColumnElement[Any]:
    """A past moment by the database's clock, the only one that all machines share."""
    return func.now() - timedelta(seconds=seconds)


def describe_outage(error: Exception) -> str:
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]
