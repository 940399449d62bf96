"""What a threshold is, in words. The methods define different numbers, and only one is the critical point."""

from epiphase.core.models.build import process_of
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.search import Cutoffs
from epiphase.core.studies.thresholds.search_state import criterion_of


def meaning(spec: Spec) -> str:
    """Return a phrase that can follow "it is", such as "where 50% of the replicas last to the end"."""
    assert spec.search is not None
    reinfects, cutoffs = process_of(spec.model).reinfects, spec.cutoffs or Cutoffs()
    if spec.search.method == "scaling":
        return "the critical point of the infinite network"
    if spec.search.method == "peak":
        return f"where {'the prevalence fluctuates' if reinfects else 'the sizes of outbreaks vary'} most, at this size"
    met = {
        "persistence": "last to the end",
        "oscillation": "oscillate",
        "outbreak": f"infect at least {100 * cutoffs.outbreak:g}% of the nodes",
    }
    return f"where {100 * cutoffs.survival:g}% of the replicas {met[criterion_of(spec)]}"
