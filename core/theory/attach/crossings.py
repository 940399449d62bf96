"""Critical values of any parameter of a spec, from the theories' critical values of the infection parameter."""

import math
from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Uploads
from epiphase.core.resolve.initial import Share, shares
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.axes import Parameters, is_whole
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.theory.networks.structure import Structures
from epiphase.core.theory.outbreaks.initial_state import immunity
from epiphase.core.theory.replies import Accuracy, CriticalRates, Edge, Estimate
from epiphase.core.theory.thresholds.critical import METHODS, critical_rates
from epiphase.core.theory.work import REQUEST_WORK, Budget

_SCAN = 13
_OPPOSITE: dict[Accuracy, Accuracy] = {"lower_bound": "upper_bound", "upper_bound": "lower_bound"}
_Margins = dict[str, tuple[float, Estimate]]


class Crossings:
    """Solves for the parameters of one spec, and looks at each of its networks once."""

    def __init__(self, spec: Spec, uploads: Uploads) -> None:
        self.spec, self.infection = spec, process_of(spec.model).infection_parameter
        self.structures, self.budget = Structures(uploads, 1.5 * REQUEST_WORK), Budget(REQUEST_WORK)

    def rates(self, parameters: Parameters) -> CriticalRates:
        """The critical values of the infection parameter, or `InputError` where `parameters` do not fit together."""
        point = self.spec.point(parameters)
        structure = self.structures(point.network, point.population)
        immune = immunity(process_of(point.model), self.start(point), point.initial)
        return critical_rates(point.model, structure, self.budget, immune)

    def start(self, point: Point) -> list[Share]:
        """A search by scaling follows one case among those who start immune for good, and whatever else is left out."""
        process = process_of(point.model)
        found = shares(process, point.initial, self.structures(point.network).nodes)
        if self.spec.search and self.spec.search.method == "scaling":
            return [one for one in found if one.labels is None and immunity(process, [one], None).susceptible < 1]
        return found

    def solve(self, parameter: str, low: float, high: float, others: Parameters) -> list[Estimate]:
        """The critical values of `parameter`: all of them for the infection parameter, else those in the range."""
        if parameter == self.infection:
            try:
                return self.rates(others).estimates
            except InputError:
                return []
        if parameter.startswith("initial.infected") or low >= high:
            return []
        margins = cache(lambda value: self._margins(others | {parameter: value}))
        whole = is_whole(parameter)
        scan = (np.geomspace if low > 0 else np.linspace)(low, high, _SCAN)
        values = np.unique(scan.round().astype(int) if whole else scan).tolist()
        found: dict[str, Estimate] = {}
        for left, right in pairwise(values):
            for method in margins(left) | margins(right):
                if method not in found and (estimate := _crossing(margins, method, left, right, whole)):
                    found[method] = estimate
        return [found[method] for method in METHODS if method in found]

    def _margins(self, parameters: Parameters) -> _Margins:
        """By method, λ/λc − 1 with the sign that is positive where the epidemic lives, and the estimate of λc."""
        try:
            rate = process_of(self.spec.point(parameters).model).transmissions[0].strength
            estimates = self.rates(parameters).estimates
        except InputError:
            return {}
        return {
            found.method: ((rate / found.value - 1) * (1 if found.edge == "lower" else -1), found)
            for found in estimates
            if found.value > 1e-200
        }


def _crossing(
    margins: Callable[[float], _Margins], method: str, left: float, right: float, whole: bool
) -> Estimate | None:
    """Where the margin of `method` changes sign between `left` and `right`, if it does.

    A method can end between them, as at κ = 2, with its root just inside. So where it has no value the margin takes the
    sign that brackets a root, and a root that is only that jump is thrown out.
    """
    known, estimate = (margins(right) | margins(left))[method]

    def margin(value: float) -> float:
        return margins(value)[method][0] if method in margins(value) else -math.copysign(1, known)

    if (margin(left) > 0) == (margin(right) > 0):
        return None
    estimate = _on_the_edge(estimate, "lower" if margin(right) > 0 else "upper")
    if not whole:
        value = float(brentq(margin, left, right, xtol=1e-13 * (right - left) or 1e-300, disp=False))
        return estimate.model_copy(update={"value": value}) if abs(margin(value)) < 1e-6 else None
    while right - left > 1:
        middle = (left + right) // 2
        left, right = (middle, right) if (margin(middle) > 0) == (margin(left) > 0) else (left, middle)
    if method not in margins(left) or method not in margins(right):
        return None
    # λ/λc is nearly linear in durations and degrees.
    value = left + margin(left) / (margin(left) - margin(right))
    note = f"{estimate.note} Interpolated between whole values."
    return estimate.model_copy(update={"value": value, "note": note})


def _on_the_edge(estimate: Estimate, edge: Edge) -> Estimate:
    """An estimate of λc as one of another parameter. Where that works against λ, a bound lies on the other side."""
    accuracy = estimate.accuracy if edge == estimate.edge else _OPPOSITE.get(estimate.accuracy, estimate.accuracy)
    return estimate.model_copy(update={"edge": edge, "accuracy": accuracy})
