"""Brings the database to the schema that this code expects, and refuses to work with any other."""

from functools import cache
from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from epiphase.store.database import lock
from epiphase.store.errors import SetupError


@cache
def revisions() -> tuple[str, ...]:
    """Every schema that this code knows, oldest first."""
    return tuple(script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions())[::-1]


def current(db: Connection) -> str | None:
    return MigrationContext.configure(db).get_current_revision()


def check(db: Connection) -> None:
    found = current(db)
    refuse_newer(found, "database")
    if found != revisions()[-1]:
        has = f"schema {found}" if found else "no schema yet"
        raise SetupError(f"The database has {has}, and this code needs {revisions()[-1]}. Run `epiphase migrate`.")


def refuse_newer(revision: str | None, holder: str) -> None:
    if revision is not None and revision not in revisions():
        raise SetupError(
            f"The {holder} has schema {revision}, which is newer than this code's {revisions()[-1]}. "
            "Upgrade Epiphase: run `pip install --upgrade` on the newer wheel or git URL, or `git pull` in a checkout."
        )


def migrate(db: Connection, revision: str = "head") -> None:
    """Upgrade within the caller's transaction, so that a failure leaves the old schema whole."""
    lock(db, "schema")
    refuse_newer(current(db), "database")
    command.upgrade(_config(db), revision)


def drop(db: Connection) -> None:
    lock(db, "schema")
    refuse_newer(current(db), "database")
    command.downgrade(_config(db), "base")


def _config(db: Connection | None = None) -> Config:
    config = Config(attributes={"connection": db})
    config.set_main_option("script_location", str(files("epiphase.migrations")).replace("%", "%%"))
    return config
