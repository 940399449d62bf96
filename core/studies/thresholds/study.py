"""The study of thresholds: one search for each combination of the axes' values, all advancing in the same rounds."""

from contextlib import suppress
from typing import Any

from epiphase.core.digits import interval_text
from epiphase.core.spec.axes import grid
from epiphase.core.studies.planner import Planner
from epiphase.core.studies.sweep import Findings
from epiphase.core.studies.thresholds.meaning import meaning
from epiphase.core.studies.thresholds.peak import Peak
from epiphase.core.studies.thresholds.power_law import power_laws
from epiphase.core.studies.thresholds.scaling import Scaling
from epiphase.core.studies.thresholds.search_state import Found, SearchState, Waiting
from epiphase.core.studies.thresholds.survival import Survival
from epiphase.core.studies.thresholds.warnings import search_warnings
from epiphase.core.theory.attach import critical_values
from epiphase.core.theory.attach.context import Context

_METHODS: dict[str, type[SearchState]] = {"survival": Survival, "scaling": Scaling, "peak": Peak}


def threshold(planner: Planner) -> Findings:
    spec = planner.spec
    assert spec.search and spec.search.method
    states = [_METHODS[spec.search.method](planner, parameters) for parameters in grid(spec.axes)]
    for state in states:
        with suppress(Waiting):
            state.run()
            state.progress = 1.0, 1.0

    def body() -> dict[str, Any]:
        context = Context(spec, planner.uploads)
        entries = [_thresholds(state, context) for state in states]
        planner.warnings.extend(dict.fromkeys(context.notes), {})
        thresholds = [entry for found in entries for entry in found]
        fits = power_laws(thresholds, spec.axes[0].parameter) if spec.axes else []
        for state, found in zip(states, entries, strict=True):
            for warning in search_warnings(state, found):
                planner.warnings.add(warning, state.parameters)
        if not thresholds and not planner.pending:
            planner.warnings.add(" ".join(["No threshold was found in this range.", *states[0].notes[-1:]]), {})
        return {"thresholds": thresholds, "searches": [_search(state) for state in states], "fits": fits}

    begin, end = (sum(state.progress[side] for state in states) / len(states) for side in (0, 1))
    only = states[0].found if len(states) == 1 else []
    return Findings(body, (begin, end), ", ".join(interval_text(found.value, found.low, found.high) for found in only))


def _thresholds(state: SearchState, context: Context) -> list[dict[str, Any]]:
    theory = critical_values(context, state.parameters) if state.found else []
    return [
        {
            "parameters": state.parameters,
            "parameter": state.search.parameter,
            "edge": found.edge,
            "value": found.value,
            "low": found.low,
            "high": found.high,
            "method": state.search.method,
            "criterion": state.criterion,
            "meaning": meaning(state.spec),
            "converged": found.converged,
            **(found.critical or {}),
            "theory": [estimate for estimate in theory if estimate["edge"] == found.edge],
            "evidence": _evidence(state, found),
        }
        for found in state.found
    ]


def _evidence(state: SearchState, found: Found) -> dict[str, Any]:
    return found.evidence | {"stopped": found.stopped, "reason": found.reason, "notes": state.notes}


def _search(state: SearchState) -> dict[str, Any]:
    return {
        "parameters": state.parameters,
        "crossings": len(state.found),
        "phase": state.phase,
        "notes": state.notes,
        "work": state.work,
        "rounds": state.rounds,
        "points": state.points(),
    }
