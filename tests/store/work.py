"""Plays a worker's part against the store, one step at a time."""

from sqlalchemy import func, select, text

from epiphase.core.spec.experiment import parse_spec
from epiphase.store import experiments, fairness, leases, rounds, workers
from epiphase.store.dispatch import dispatch
from epiphase.store.keys import User
from epiphase.store.tables import tasks
from tests.system import specs

ANA, BEN = User("ana", admin=False), User("ben", admin=False)


class Bench:
    def __init__(self, engine, broker):
        self.engine = engine
        self.broker = broker

    def do(self, action, *arguments, **options):
        with self.engine.begin() as db:
            return action(db, *arguments, **options)

    def sql(self, statement):
        self.do(lambda db: db.execute(text(statement)))

    def count(self, table):
        return self.do(lambda db: db.scalar(select(func.count()).select_from(table)))

    def submit(self, user=ANA, spec=None, **options):
        spec = parse_spec(spec or specs.sweep())
        return self.do(experiments.submit, user, spec, {"memory_bytes": 0}, max_open=100, **options).id

    def get(self, experiment_id):
        return self.do(experiments.get, experiment_id)

    def send(self, worker="one", cores=1, memory=2**30):
        """The ids of the tasks that are now on their way to that worker."""
        self.do(workers.report, fairness.Worker(worker, cores, fairness.slots_for(cores), memory))
        dispatch(self.engine, self.broker)
        sent = select(tasks.c.id).where(tasks.c.state == "sent", tasks.c.worker == worker).order_by(tasks.c.id)
        return self.do(lambda db: list(db.scalars(sent)))

    def claim(self, worker="one"):
        return self.do(leases.claim, self.send(worker)[0], worker, pid=1)

    def open_round(self, keys):
        """Advance the one queued experiment to a round with a task for each key that is not stored yet."""
        lease = self.claim()
        stored = self.do(rounds.request, lease, keys).finished
        bundles = [rounds.Bundle(key.encode(), 1, 1.0) for key in keys if key not in stored]
        self.do(rounds.open_round, lease, bundles, (0.0, 1.0))

    def finish(self, lease):
        self.do(rounds.finish_bundle, lease, {lease.batches.decode(): b"outcome"}, 1.0)
