"""A network's record says what was read, and an experiment names its network's file."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_NAME_NETWORKS = """
UPDATE experiments SET network_name = nullif(networks.filename, '')
FROM networks WHERE networks.id = experiments.spec -> 'network' ->> 'id'
"""


def upgrade() -> None:
    # Null in the networks that are there already, until one is asked for.
    op.add_column("networks", sa.Column("description", sa.JSON(none_as_null=True)))
    op.add_column("experiments", sa.Column("network_name", sa.Text()))
    op.execute(_NAME_NETWORKS)


def downgrade() -> None:
    op.drop_column("experiments", "network_name")
    op.drop_column("networks", "description")
