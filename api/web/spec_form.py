"""The form of a spec. It is laid out from the spec's classes, so a new field or network type shows up by itself."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from epiphase.api.web.controls import controls_of
from epiphase.api.web.section_form import Group, SectionForm, varying
from epiphase.core.spec.experiment import OWN_TIMES, SECTIONS, Spec
from epiphase.core.spec.initial import Initial, PairDensities
from epiphase.core.spec.models import MODEL_TYPES
from epiphase.core.spec.networks import NETWORK_TYPES
from epiphase.core.spec.population import Population
from epiphase.core.spec.search import Cutoffs, Search

_MOST_AXES = {"run": 0, "sweep": 6, "phase_diagram": 2, "threshold": 2}


class SpecForm(SectionForm):
    whole = "spec"

    def __init__(self, texts: Mapping[str, str], networks: Mapping[str, str]) -> None:
        self._top = controls_of(Spec)
        self.kind = self._top["kind"].filled(texts).text
        super().__init__(texts, networks)

    def _groups(self) -> Iterator[Group]:
        top, phased = dict(self._top), self.kind in ("phase_diagram", "threshold")
        yield Group("experiment", "Experiment", [top.pop("kind"), top.pop("name")])
        typed = [self._typed("model", MODEL_TYPES), self._typed("network", NETWORK_TYPES)]
        yield from typed
        population = Group("population", "Groups", list(controls_of(Population, "population.").values()), folded=True)
        interventions = Group("intervening", "Interventions", [top.pop("interventions")])
        yield interventions
        numeric = self._parameters(
            [x for group in (*typed, population, interventions) for x in group.controls], SECTIONS
        )
        if self.kind == "threshold":
            yield Group("search", "Search", varying(Search, "search", numeric))
        yield from self._axes(numeric, _MOST_AXES[self.kind])
        sizes, refine = [top.pop(name) for name in ("duration", "burn_in", "replicas", "seed")], top.pop("refine")
        if self.kind == "threshold" and self._texts.get("search.method") in OWN_TIMES:
            sizes[0] = replace(sizes[0], default="auto")
        yield Group("sizes", "Simulation", [*sizes, refine] if self.kind == "phase_diagram" else sizes)
        pairs = controls_of(PairDensities, "initial.pair_densities.").values()
        start = [*controls_of(Initial, "initial.").values(), *(replace(pair, hint="A pair density") for pair in pairs)]
        yield Group("initial", "Start", start, folded=True)
        yield population
        yield Group("measurements", "Measurements", list(top.values()), folded=True)
        if phased:
            yield Group("cutoffs", "Cutoffs", list(controls_of(Cutoffs, "cutoffs.").values()), folded=True)
