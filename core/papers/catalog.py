"""The papers that Epiphase reproduces. A new one is a module here and one in `presets`, each listed once."""

from epiphase.core.errors import InputError
from epiphase.core.papers.agiza import AGIZA
from epiphase.core.papers.paper import Paper
from epiphase.core.papers.parshani import PARSHANI
from epiphase.core.papers.rozhnova import ROZHNOVA
from epiphase.core.papers.saif_ring import SAIF_RING
from epiphase.core.papers.saif_small_world import SAIF_SMALL_WORLD

PAPERS = {paper.name: paper for paper in (SAIF_RING, SAIF_SMALL_WORLD, AGIZA, PARSHANI, ROZHNOVA)}


def papers_named(start: str | None) -> list[Paper]:
    """Those whose names begin with `start`, or all."""
    found = [paper for name, paper in PAPERS.items() if name.startswith((start or "").lower())]
    if not found:
        raise InputError("paper", f"{str(start)[:60]!r} is unknown; use one of {', '.join(PAPERS)}")
    return found
