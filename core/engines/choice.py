"""Which engine runs a workload. A new engine is a folder, and a line here."""

from epiphase.core.engines.bitplanes.engine import Bitplanes
from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.engines.frontier.engine import Frontier
from epiphase.core.engines.general.engine import General
from epiphase.core.engines.gillespie.engine import Gillespie

ENGINES: tuple[Engine, ...] = (Bitplanes(), Frontier(), Gillespie(), General())
"""In order of preference. The choice does not look at costs, so that a better estimate changes no seed's numbers."""


def engine_for(work: Workload) -> Engine:
    return next(engine for engine in ENGINES if engine.accepts(work))
