"""A network keeps what was dropped from each file that gave it."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("networks", sa.Column("readings", sa.JSON()))


def downgrade() -> None:
    op.drop_column("networks", "readings")
