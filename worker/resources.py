"""What the machine allows a worker: its memory, and its open files."""

import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

from epiphase.store import fairness
from epiphase.store.errors import SetupError

# Celery's main process keeps two pipes and a sentinel for each pool process.
_FILES_PER_PROCESS = 6
_OTHER_FILES = 64
_LIMIT_FILES = {"cgroup2": ("memory.max", "memory.high"), "cgroup": ("memory.limit_in_bytes",)}


def memory_bytes() -> int:
    """The machine's memory, or what its control groups or `ulimit -v` leave of that."""
    limits = [psutil.virtual_memory().total, *cgroup_limits(Path("/proc/self"))]
    if (addresses := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(max(addresses - psutil.Process().memory_info().vms, 1))
    return min(limits)


def cgroup_limits(process: Path) -> Iterator[int]:
    """The memory limits of a process's control group and of all above it, in either version of cgroups."""
    try:
        memberships = [line.split(":", 2) for line in os.fsdecode((process / "cgroup").read_bytes()).splitlines()]
        mounts = os.fsdecode((process / "mountinfo").read_bytes()).splitlines()
    except OSError:
        return
    groups = {
        "cgroup" if controllers else "cgroup2": PurePosixPath(group)
        for _, controllers, group in memberships
        if not controllers or "memory" in controllers.split(",")
    }
    for mount in mounts:
        place, _, described = mount.partition(" - ")
        if (kind := described.partition(" ")[0]) in groups:
            root, top = (part.replace("\\040", " ") for part in place.split()[3:5])
            # A container's mount starts at its own group, which the membership may name as the host does.
            group = groups[kind].relative_to(root) if groups[kind].is_relative_to(root) else PurePosixPath()
            for level in (group, *group.parents):
                for name in _LIMIT_FILES[kind]:
                    with suppress(OSError, ValueError):  # No limit is written as "max".
                        yield int(Path(top, level, name).read_text())


def slots_within_file_limit(cores: int) -> int:
    """Raise the limit on open files as far as is needed and allowed. If that is not far enough, keep fewer spares."""
    wanted, fewest = fairness.slots_for(cores), fairness.fewest_slots_for(cores)
    needed = _OTHER_FILES + _FILES_PER_PROCESS * wanted
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    allowed = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
    if soft != resource.RLIM_INFINITY and soft < allowed:
        resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
    if (slots := (allowed - _OTHER_FILES) // _FILES_PER_PROCESS) < fewest:
        most = cores - (fewest - slots)
        raise SetupError(
            f"{cores} workers need more than the limit of {hard} open files. Raise it to {needed}, with `ulimit -n` or "
            f"systemd's LimitNOFILE{f', or give --workers {most} or fewer' if most > 0 else ''}."
        )
    return slots
