"""A stored spec says what it left to defaults that have changed since. Results stay as they were computed."""

import sqlalchemy as sa
from alembic import op

from epiphase.core.spec.earlier import with_its_meaning

revision = "0006"
down_revision = "0005"

_experiments = sa.table("experiments", sa.column("id", sa.Uuid()), sa.column("spec", sa.JSON()))


def upgrade() -> None:
    db = op.get_bind()
    for id in db.scalars(sa.select(_experiments.c.id)).all():
        own = _experiments.c.id == id
        stored = db.scalar(sa.select(_experiments.c.spec).where(own))
        if (written_out := with_its_meaning(stored)) != stored:
            db.execute(_experiments.update().where(own).values(spec=written_out))


def downgrade() -> None:
    """The tables are as they were."""
