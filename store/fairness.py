"""Decides which tasks get a core: evenly among users, then among each user's experiments.

A replica cannot be saved half-way. So a task that must give way is paused in its process, and a worker has more
processes (slots) than cores.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from uuid import UUID

# Longer tasks leave some slots and memory alone, so that however many are paused, a small job still finds room.
_SHORT_SECONDS = 10.0
_SLOTS_FOR_SHORT_TASKS = 2
_MEMORY_FOR_SHORT_TASKS = 0.1
# No task counts for more than this share of a worker's memory, so one that claims more still runs, nearly alone.
_MOST_MEMORY = 0.8
# A task that fits no worker is tried on the largest. Machines of one kind differ a little in what they report.
_NEARLY = 0.9


class Worker(NamedTuple):
    name: str
    cores: int
    slots: int
    memory_bytes: int
    missed_message: bool = False


class Task(NamedTuple):
    id: int
    experiment_id: UUID
    owner: str
    seconds: float = 0.0
    memory_bytes: int = 0
    worker: str | None = None
    paused: bool = False
    fresh: bool = False
    """Just sent. Most tasks end within a second or two, and are not worth pausing."""
    least_worker_bytes: int = 0
    """More than the memory of the workers on which it has crashed."""


class Plan(NamedTuple):
    send: dict[int, str]
    """The worker for each task that is to start."""
    pause: set[int]
    resume: set[int]


def slots_for(cores: int) -> int:
    return 2 * cores + 2 + _SLOTS_FOR_SHORT_TASKS


def fewest_slots_for(cores: int) -> int:
    return cores + _SLOTS_FOR_SHORT_TASKS


def share(
    workers: Sequence[Worker], tasks: Sequence[Task], usage: Mapping[str | UUID, float], most_memory: int = 0
) -> Plan:
    """Deal out the cores one by one, each to whoever holds the fewest, and among those to whoever has had least.

    `most_memory` is that of a worker that is worth waiting for, though it may be absent.
    """
    largest = max([most_memory, *(worker.memory_bytes for worker in workers)])
    loads = {worker.name: _Load(worker, [task for task in tasks if task.worker == worker.name]) for worker in workers}
    fresh = [task for task in tasks if task.fresh and task.worker in loads]
    held = Counter[str | UUID](key for task in fresh for key in (task.owner, task.experiment_id))
    queues = _queues([task for task in tasks if task.worker is None or (task.worker in loads and not task.fresh)])

    def rank(queue: deque[Task]) -> tuple[float, ...]:
        owner, experiment = queue[0].owner, queue[0].experiment_id
        return held[owner], usage.get(owner, 0.0), held[experiment], usage.get(experiment, 0.0), queue[0].id

    plan = Plan({}, set(), set())
    while (queues := [queue for queue in queues if queue]) and any(load.free > 0 for load in loads.values()):
        task = min(queues, key=rank).popleft()
        if task.worker is None:
            fitting = [load for load in loads.values() if _fits(task, load.worker, largest)]
            seated = _start(task, fitting, plan, first_of_user=not held[task.owner])
            if not seated and not held[task.experiment_id]:
                _reserve(task, fitting)
        else:
            seated = _go_on(task, loads[task.worker], plan)
        if seated:
            held.update((task.owner, task.experiment_id))
    plan.pause.update(task.id for load in loads.values() for task in load.unseated if not task.paused)
    return plan


class _Load:
    """One worker, while its cores are dealt out."""

    def __init__(self, worker: Worker, tasks: list[Task]) -> None:
        self.worker = worker
        self.tasks = tasks
        self.unseated = [task for task in tasks if not task.fresh]
        self.free = worker.cores - sum(task.fresh for task in tasks)
        self.reserved_for: Task | None = None

    def has_room_for(self, task: Task) -> bool:
        is_long = task.seconds > _SHORT_SECONDS
        if self.free <= 0 or len(self.tasks) >= self.worker.slots - is_long * _SLOTS_FOR_SHORT_TASKS:
            return False
        return self.room_beside([*self.tasks, task], task) >= 0

    def leaves_reserve(self, task: Task) -> bool:
        """Whether the task that waits here could start beside this one, once those too large to stay have ended."""
        if not (waiting := self.reserved_for):
            return True
        staying = [other for other in self.tasks if self.room_beside([other, waiting], waiting) >= 0]
        return self.room_beside([*staying, task, waiting], waiting) >= 0

    def room_beside(self, tasks: Sequence[Task], newcomer: Task) -> float:
        """The share of the memory that those tasks leave, of what the newcomer among them may use."""
        taken = sum(min(task.memory_bytes / self.worker.memory_bytes, _MOST_MEMORY) for task in tasks)
        return 1 - (newcomer.seconds > _SHORT_SECONDS) * _MEMORY_FOR_SHORT_TASKS - taken

    def appeal(self) -> tuple[bool, int, int]:
        """Among equals the smaller is chosen, which leaves the larger to the tasks that need it."""
        return not self.worker.missed_message, self.free - len(self.unseated), -self.worker.memory_bytes


def _queues(tasks: Sequence[Task]) -> list[deque[Task]]:
    """Each experiment's tasks: the running ones, the paused ones, and then those that wait."""
    queues: dict[UUID, deque[Task]] = defaultdict(deque)
    for task in sorted(tasks, key=lambda task: (task.worker is None, task.paused, task.id)):
        queues[task.experiment_id].append(task)
    return list(queues.values())


def _fits(task: Task, worker: Worker, largest: int) -> bool:
    return worker.memory_bytes >= min(max(task.memory_bytes / _MOST_MEMORY, task.least_worker_bytes), _NEARLY * largest)


def _start(task: Task, loads: Sequence[_Load], plan: Plan, first_of_user: bool) -> bool:
    passes = first_of_user and task.seconds <= _SHORT_SECONDS
    open_to_it = (load for load in loads if load.has_room_for(task) and (passes or load.leaves_reserve(task)))
    if (load := max(open_to_it, key=_Load.appeal, default=None)) is None:
        return False
    load.tasks.append(task)
    load.free -= 1
    plan.send[task.id] = load.worker.name
    return True


def _reserve(task: Task, loads: Sequence[_Load]) -> None:
    """Smaller tasks would take the memory bit by bit as it comes free, and this one would never start."""
    if load := max(loads, key=lambda load: load.room_beside([*load.tasks, task], task), default=None):
        load.reserved_for = load.reserved_for or task


def _go_on(task: Task, load: _Load, plan: Plan) -> bool:
    if load.free <= 0:
        return False
    load.unseated.remove(task)
    load.free -= 1
    if task.paused:
        plan.resume.add(task.id)
    return True
