"""Workers name their versions, tasks remember where they failed, and browsers hold tokens."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# A worker of schema 0001 deals out tasks, to itself too, and never looks at the schema again. This stops it. It takes
# the error's class for an outage, so it logs the message and waits.
_FENCE = """
CREATE FUNCTION refuse_outdated_worker() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM workers WHERE name = NEW.worker AND schema = '0001') THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = 'Worker ' || NEW.worker
            || ' is set aside: the database has been migrated since it started. Upgrade it, and start it again.';
    END IF;
    RETURN NEW;
END $$;

CREATE TRIGGER no_task_for_an_outdated_worker BEFORE UPDATE OF worker ON tasks
FOR EACH ROW WHEN (NEW.worker IS NOT NULL) EXECUTE FUNCTION refuse_outdated_worker()
"""


def upgrade() -> None:
    # The defaults describe the workers that do not know these columns.
    op.add_column("workers", sa.Column("version", sa.Text(), server_default="0.1.0", nullable=False))
    op.add_column("workers", sa.Column("engine", sa.Integer(), server_default="1", nullable=False))
    op.add_column("workers", sa.Column("schema", sa.Text(), server_default="0001", nullable=False))
    op.add_column("tasks", sa.Column("least_worker_bytes", sa.BigInteger(), server_default="0", nullable=False))
    op.add_column("tasks", sa.Column("lost_workers", sa.ARRAY(sa.Text()), server_default="{}", nullable=False))
    op.execute("UPDATE tasks SET state = 'waiting', worker = NULL, pid = NULL, token = NULL, paused = false")
    op.execute(_FENCE)
    op.create_table(
        "installation",
        sa.Column("singleton", sa.Boolean(), server_default="true", nullable=False),
        sa.Column("engine", sa.Integer(), nullable=False),
        sa.CheckConstraint("singleton", name="one_row"),
        sa.PrimaryKeyConstraint("singleton"),
    )
    op.create_table(
        "sign_ins",
        sa.Column("digest", sa.Text(collation="C"), nullable=False),
        sa.Column("key_id", sa.Integer(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["key_id"], ["keys.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("digest"),
    )


def downgrade() -> None:
    op.drop_table("sign_ins")
    op.drop_table("installation")
    op.execute("DROP FUNCTION refuse_outdated_worker CASCADE")
    for column in ("lost_workers", "least_worker_bytes"):
        op.drop_column("tasks", column)
    for column in ("schema", "engine", "version"):
        op.drop_column("workers", column)
