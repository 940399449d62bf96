"""Backups: a zip file with each table in PostgreSQL's COPY format, and the schema that they belong to.

Unlike the output of pg_dump, it restores into an older major version of PostgreSQL as well as into a newer one. The
format is binary, since text doubles a stored value and a row ends at 1 GiB. A manifest that names none means text.
"""

import json
import zlib
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import psycopg
from sqlalchemy import Connection, Engine, MetaData, Table, exists, func, select, text

from epiphase.store import schema
from epiphase.store.errors import ConflictError, SetupError

_MANIFEST = "epiphase.json"
_PASSING_TABLES = ("alembic_version", "installation", "sign_ins", "usage", "workers")


def write(engine: Engine, file: IO[bytes]) -> None:
    """Copy one consistent snapshot, while the server goes on working."""
    snapshot = engine.execution_options(isolation_level="REPEATABLE READ")
    with snapshot.begin() as db, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        db.execute(text("SET LOCAL idle_in_transaction_session_timeout = 0"))
        if (revision := schema.current(db)) is None:
            raise SetupError("This database holds no Epiphase data; check --data-dir or EPIPHASE_DATABASE_URL.")
        archive.writestr(_MANIFEST, json.dumps({"schema": revision, "format": "binary"}))
        for table in _tables(db):
            with (
                archive.open(table.name, "w", force_zip64=True) as member,
                _copy(db, table, "TO STDOUT (FORMAT binary)") as rows,
            ):
                for block in rows:
                    member.write(block)


def restore(engine: Engine, file: IO[bytes], *, replace: bool = False) -> None:
    """Fill the database from a backup and migrate it, all in one transaction."""
    try:
        with ZipFile(file) as archive, engine.begin() as db:
            manifest = json.loads(archive.read(_MANIFEST))
            revision, layout = manifest["schema"], "binary" if manifest.get("format") == "binary" else "text"
            schema.refuse_newer(revision, "backup")
            if not replace and any(db.scalar(select(exists().select_from(table))) for table in _tables(db)):
                raise ConflictError("The database already holds data; restore into a new one, or add --replace.")
            schema.drop(db)
            schema.migrate(db, revision)
            for table in _tables(db):
                _fill(db, table, archive, layout)
            schema.migrate(db)
    except (BadZipFile, KeyError, ValueError, EOFError, zlib.error, psycopg.DataError) as error:
        raise SetupError(f"This is not a whole file from `epiphase backup` ({error}). Nothing was changed.") from None


def _tables(db: Connection) -> list[Table]:
    """The tables as they are, whatever the schema, with parents before their children."""
    found = MetaData()
    found.reflect(db)
    return [table for table in found.sorted_tables if table.name not in _PASSING_TABLES]


def _fill(db: Connection, table: Table, archive: ZipFile, layout: str) -> None:
    with archive.open(table.name) as member, _copy(db, table, f"FROM STDIN (FORMAT {layout})") as rows:
        while block := member.read(2**20):
            rows.write(block)
    for column in table.columns:
        if column.identity:
            db.execute(select(func.setval(func.pg_get_serial_sequence(table.name, column.name), func.max(column))))


def _copy(db: Connection, table: Table, direction: str) -> Any:
    quote = db.dialect.identifier_preparer.quote
    columns = ", ".join(quote(name) for name in sorted(table.columns.keys()))
    return db.connection.cursor().copy(f"COPY {quote(table.name)} ({columns}) {direction}")
