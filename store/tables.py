"""The tables. A change here needs a migration, and a test checks that the two agree."""

from datetime import datetime
from typing import Any

from sqlalchemy import (
    ARRAY,
    JSON,
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    Uuid,
    func,
    text,
)

metadata = MetaData()

_Hash = Text(collation="C")
_Moment = DateTime(timezone=True)


def _stamp(name: str) -> Column[datetime]:
    return Column(name, _Moment, nullable=False, server_default=func.now())


def _counter(name: str, kind: Any = BigInteger) -> Column[Any]:
    return Column(name, kind, nullable=False, server_default="0")


def _experiment(*, primary_key: bool = False) -> Column[Any]:
    parent = ForeignKey("experiments.id", ondelete="CASCADE")
    return Column("experiment_id", Uuid, parent, nullable=False, primary_key=primary_key)


keys = Table(
    "keys",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("name", Text, nullable=False),
    Column("digest", _Hash, nullable=False, unique=True),
    Column("admin", Boolean, nullable=False),
    _stamp("created_at"),
    Column("revoked_at", _Moment),
)

# The tokens that browsers hold in place of a key.
sign_ins = Table(
    "sign_ins",
    metadata,
    Column("digest", _Hash, primary_key=True),
    Column("key_id", Integer, ForeignKey("keys.id", ondelete="CASCADE"), nullable=False),
    Column("expires_at", _Moment, nullable=False),
)

networks = Table(
    "networks",
    metadata,
    Column("id", _Hash, primary_key=True),
    Column("number", BigInteger, Identity(), nullable=False, unique=True),
    Column("owner", Text, nullable=False),
    Column("filename", Text, nullable=False),
    Column("nodes", BigInteger, nullable=False),
    Column("edges", BigInteger, nullable=False),
    Column("statistics", JSON(none_as_null=True)),
    Column("data", LargeBinary, nullable=False),
    _stamp("created_at"),
    Column("description", JSON(none_as_null=True)),
    Column("readings", JSON(none_as_null=True)),
)

experiments = Table(
    "experiments",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("number", BigInteger, Identity(), nullable=False, unique=True),
    Column("owner", Text, nullable=False),
    Column("name", Text),
    Column("kind", Text, nullable=False),
    Column("spec", JSON, nullable=False),
    Column("estimate", JSON, nullable=False),
    Column("idempotency_key", Text),
    Column("request_digest", _Hash, nullable=False),
    Column("status", Text, nullable=False),
    Column("error", Text),
    _counter("progress", Double),
    _counter("cpu_seconds", Double),
    _counter("batches_computed"),
    _counter("batches_reused"),
    _stamp("created_at"),
    Column("started_at", _Moment),
    Column("finished_at", _Moment),
    # A copy, which stays true: a network keeps its first file name, and cannot be deleted while it is in use.
    Column("network_name", Text),
    Column("tags", ARRAY(Text), nullable=False, server_default="{}"),
    Column("notes", Text, nullable=False, server_default=""),
    # `search.index` makes these two from the other columns.
    Column("default_name", Text),
    Column("search_text", Text),
    UniqueConstraint("owner", "idempotency_key"),
    CheckConstraint("status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')", name="known_status"),
    CheckConstraint("(status IN ('queued', 'running')) = (finished_at IS NULL)", name="open_until_finished"),
    CheckConstraint("(status = 'failed') = (error IS NOT NULL)", name="failure_has_reason"),
    CheckConstraint("progress BETWEEN 0 AND 1", name="progress_is_a_share"),
    Index("open_experiments", "owner", postgresql_where=text("finished_at IS NULL")),
)

# What is left to do for the open experiments. A task is deleted once it is done. One without batches advances the
# study; it is the experiment's only task, between two rounds.
tasks = Table(
    "tasks",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    _experiment(),
    Column("batches", LargeBinary),
    _counter("seconds", Double),
    _counter("memory_bytes"),
    _counter("progress", Double),
    Column("state", Text, nullable=False, server_default="waiting"),
    Column("paused", Boolean, nullable=False, server_default="false"),
    Column("worker", Text),
    Column("pid", Integer),
    Column("token", Uuid),
    Column("sent_at", _Moment),
    Column("renewed_at", _Moment),
    _counter("attempts", Double),
    _counter("least_worker_bytes"),
    Column("lost_workers", ARRAY(Text), nullable=False, server_default="{}"),
    CheckConstraint("state IN ('waiting', 'sent', 'running')", name="known_state"),
    CheckConstraint("(state = 'waiting') = (worker IS NULL)", name="placed_on_a_worker"),
    CheckConstraint("(state = 'running') = (token IS NOT NULL)", name="running_under_a_lease"),
    Index("tasks_in_order", "experiment_id", "id"),
    Index("placed_tasks", "worker", postgresql_where=text("worker IS NOT NULL")),
    Index("one_advance_at_a_time", "experiment_id", unique=True, postgresql_where=text("batches IS NULL")),
)

# Finished batches, shared by all the experiments that ask for them.
outcomes = Table(
    "outcomes",
    metadata,
    Column("key", _Hash, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

# The batches that each experiment has asked for, finished or not.
uses = Table(
    "uses",
    metadata,
    _experiment(primary_key=True),
    Column("key", _Hash, primary_key=True),
    Index("uses_by_key", "key"),
)

result_parts = Table(
    "result_parts",
    metadata,
    _experiment(primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

thresholds = Table(
    "thresholds",
    metadata,
    Column("number", BigInteger, Identity(), primary_key=True),
    _experiment(),
    Column("model_type", Text, nullable=False),
    Column("network_type", Text, nullable=False),
    Column("method", Text, nullable=False),
    Column("document", JSON, nullable=False),
    Index("thresholds_by_experiment", "experiment_id"),
)

workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("cores", Integer, nullable=False),
    Column("slots", Integer, nullable=False),
    Column("memory_bytes", BigInteger, nullable=False),
    _stamp("seen_at"),
    Column("missed_at", _Moment),
    Column("version", Text, nullable=False, server_default="0.1.0"),
    Column("engine", Integer, nullable=False, server_default="1"),
    Column("schema", Text, nullable=False, server_default="0001"),
)

# The server's engine version: that of the last migration, or of the API that started last.
installation = Table(
    "installation",
    metadata,
    Column("singleton", Boolean, primary_key=True, server_default="true"),
    Column("engine", Integer, nullable=False),
    CheckConstraint("singleton", name="one_row"),
)

# Recent time on a core. It has no foreign key, so that deleting an experiment does not clear its owner's account.
usage = Table(
    "usage",
    metadata,
    Column("experiment_id", Uuid, primary_key=True),
    Column("owner", Text, nullable=False),
    Column("seconds", Double, nullable=False),
    _stamp("charged_at"),
)
