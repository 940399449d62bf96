"""Finds the database for an admin's command."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sqlalchemy import Connection, Engine

from epiphase.cli.embedded.folder import DataFolder
from epiphase.cli.embedded.postgres import borrowed_postgres
from epiphase.store import schema, space
from epiphase.store.database import OUTAGES, connect, describe_outage
from epiphase.store.errors import SetupError
from epiphase.store.settings import load_settings

_FREE_SPACE = "Free some space, and try again."


@contextmanager
def open_database(data_dir: Path | None, *, create: bool = False) -> Iterator[Engine]:
    """That of `data_dir` if given, else EPIPHASE_DATABASE_URL's, else that of the default data folder.

    `create` allows a data folder that has never been used.
    """
    with ExitStack() as stack:
        if not (url := "" if data_dir else load_settings().database_url):
            folder = DataFolder(data_dir)
            try:
                url = stack.enter_context(borrowed_postgres(folder, create=create))
            except (SetupError, OSError):
                if space.is_short(folder.path) and (create or folder.cluster.exists()):
                    raise SetupError(f"{space.describe_short(folder.path)} {_FREE_SPACE}") from None
                raise
        engine = connect(url)
        stack.callback(engine.dispose)
        with explaining_outages():
            try:
                yield engine
            except OUTAGES as error:
                if full := space.explain(error, engine):
                    raise SetupError(f"{full} {_FREE_SPACE}") from None
                raise


@contextmanager
def transaction(data_dir: Path | None, *, create: bool = False) -> Iterator[Connection]:
    """One transaction on the current schema. With `create`, an empty database is given that schema."""
    with open_database(data_dir, create=create) as engine, engine.begin() as db:
        if create and schema.current(db) is None:
            schema.migrate(db)
        schema.check(db)
        yield db


@contextmanager
def explaining_outages() -> Iterator[None]:
    try:
        yield
    except OUTAGES as error:
        fix = "Check that PostgreSQL runs, and that EPIPHASE_DATABASE_URL or --data-dir is right."
        raise SetupError(f"The database does not answer: {describe_outage(error)}\n{fix}") from None
