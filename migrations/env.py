"""Alembic's entry point. `epiphase.store.schema` calls it with an open connection."""

from alembic import context

from epiphase.store.tables import metadata

if __name__ != "epiphase.migrations.env":  # Alembic loads this file under a name of its own; an import does nothing.
    context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
    context.run_migrations()
