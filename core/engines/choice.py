"""Which engine runs a workload. A new engine is a folder, and a line here."""

from epiphase.core.engines.bitplanes.engine import Bitplanes
from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.engines.first_passage.engine import FirstPassage
from epiphase.core.engines.frontier.engine import Frontier
from epiphase.core.engines.general.engine import General
from epiphase.core.engines.gillespie.engine import Gillespie
from epiphase.core.engines.multispin.engine import Multispin

ENGINES: tuple[Engine, ...] = (
    Bitplanes(),
    Multispin(together=True),
    Multispin(together=False),
    Frontier(),
    FirstPassage(),
    Gillespie(),
    General(),
)


def engine_named(name: str | None, work: Workload) -> Engine:
    """The one that was planned. If the network as built does not suit it, the choice is as for a single replica."""
    if name is None:
        return engine_for(work)
    planned = next(engine for engine in ENGINES if engine.name == name)
    if planned.accepts(work) or planned.together:
        return planned
    return engine_for(Workload(work.point, work.probes, work.family, 1, work.contacts))


def engine_for(work: Workload) -> Engine:
    """The one that is expected to be quickest. So a change to any engine's costs must raise `ENGINE_VERSION`."""
    work = work.typical()
    able = [engine for engine in ENGINES if engine.accepts(work)]
    return min(able, key=lambda engine: engine.nanoseconds(work) + engine.setup_nanoseconds(work) / work.replicas)
