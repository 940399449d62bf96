"""The study of thresholds: one search for each combination of the axes' values, all advancing in the same rounds."""

from contextlib import suppress
from typing import Any

from epiphase.core.spec.axes import grid
from epiphase.core.studies.ledger import Ledger
from epiphase.core.studies.sweep import Findings
from epiphase.core.theory.attach import critical_values
from epiphase.core.thresholds.inquiry import Found, Inquiry, Waiting
from epiphase.core.thresholds.peak import Peak
from epiphase.core.thresholds.power_law import power_laws
from epiphase.core.thresholds.scaling import Scaling
from epiphase.core.thresholds.survival import Survival

_METHODS: dict[str, type[Inquiry]] = {"survival": Survival, "scaling": Scaling, "peak": Peak}
# A search cannot know how many rounds it needs, so each takes this share of what is left of the progress bar.
_PROGRESS_PER_ROUND = {"survival": 0.25, "scaling": 0.06, "peak": 0.25}


def threshold(ledger: Ledger) -> Findings:
    spec = ledger.spec
    assert spec.search is not None
    inquiries = [_METHODS[spec.search.method](ledger, parameters) for parameters in grid(spec.axes)]
    for inquiry in inquiries:
        with suppress(Waiting):
            inquiry.run()

    def body() -> dict[str, Any]:
        thresholds = [entry for inquiry in inquiries for entry in _thresholds(inquiry)]
        fits = power_laws(thresholds, spec.axes[0].parameter) if spec.axes else []
        return {"thresholds": thresholds, "searches": [_search(inquiry) for inquiry in inquiries], "fits": fits}

    rounds, left = max(inquiry.rounds for inquiry in inquiries), 1 - _PROGRESS_PER_ROUND[spec.search.method]
    return Findings(body, (1 - left**rounds, 1 - left ** (rounds + 1)))


def _thresholds(inquiry: Inquiry) -> list[dict[str, Any]]:
    theory = critical_values(inquiry.spec, inquiry.parameters, inquiry.ledger.uploads) if inquiry.found else []
    return [
        {
            "parameters": inquiry.parameters,
            "parameter": inquiry.search.parameter,
            "edge": found.edge,
            "value": found.value,
            "low": found.low,
            "high": found.high,
            "method": inquiry.search.method,
            "criterion": inquiry.criterion,
            "converged": found.converged,
            "theory": [estimate for estimate in theory if estimate["edge"] == found.edge],
            "evidence": _evidence(inquiry, found),
        }
        for found in inquiry.found
    ]


def _evidence(inquiry: Inquiry, found: Found) -> dict[str, Any]:
    return found.evidence | {"stopped": found.stopped, "reason": found.reason, "notes": inquiry.notes}


def _search(inquiry: Inquiry) -> dict[str, Any]:
    return {
        "parameters": inquiry.parameters,
        "crossings": len(inquiry.found),
        "phase": inquiry.phase,
        "notes": inquiry.notes,
        "work": inquiry.work,
        "rounds": inquiry.rounds,
        "points": inquiry.points(),
    }
