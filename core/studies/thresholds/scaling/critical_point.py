"""A fit of `scaling`, read as an answer: its interval, whether that meets the tolerance, and the size that it needs."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from epiphase.core.estimates import Z95
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.studies.thresholds.scaling.evidence import of_exponents, rounded
from epiphase.core.studies.thresholds.scaling.exponents import classes_that_fit, exponents_of
from epiphase.core.studies.thresholds.scaling.extrapolation import MILD, Fault, depletion, nodes_for_longer
from epiphase.core.studies.thresholds.scaling.fit import Fit
from epiphase.core.studies.thresholds.scaling.horizon import Horizon
from epiphase.core.studies.thresholds.scaling.infinite import course_from
from epiphase.core.studies.thresholds.scaling.pilot import VALUES, Pilot
from epiphase.core.studies.thresholds.scaling.refinement import Forecast, work_growth
from epiphase.core.studies.thresholds.scaling.spreading import Floats, Spread, losses_of
from epiphase.core.studies.thresholds.search import Found, Stop

_SHIFT = 0.3
"""The fraction of the tolerance by which a finite random network may shift the critical point, if it can be larger."""


class CriticalPoint(NamedTuple):
    fit: Fit
    horizon: Horizon
    """The longest in the fit."""
    centre: Spread
    """Its outbreaks that are nearest to the critical point."""
    fault: Fault | None

    @property
    def half_width(self) -> float:
        """In the search's coordinate. The quantile is Student's where the scatter between networks was measured."""
        drawn = self.horizon.draws_networks(self.centre.value)
        quantile = float(stdtrit(self.horizon.freedom + VALUES, 0.975)) if drawn else Z95
        return quantile * self.fit.stderr(self.fit.of_coordinate)

    @property
    def allowed(self) -> float:
        """The half-width that meets the tolerance."""
        at, scale, tolerance = self.fit.guess.coordinate, self.horizon.scale, self.horizon.state.search.tolerance
        return math.asinh(tolerance * abs(scale.value(at)) / scale.stretch(at)) or 1e-100

    @property
    def targets(self) -> Floats:
        """The gradient of each number that was asked for, over the standard error that it is allowed."""
        fit, exponents = self.fit, exponents_of(self.fit).values() if self.horizon.state.search.exponents else ()
        threshold = fit.of_coordinate / fit.stderr(fit.of_coordinate) * self.half_width / self.allowed
        return np.array([threshold, *(exponent.gradient / exponent.allowed for exponent in exponents)])

    @property
    def precise(self) -> bool:
        return max(map(self.fit.stderr, self.targets)) <= 1

    def nodes_for_shift(self, doublings: int = 0) -> float:
        """The size at which that of a finite random network matters little. Each doubling needs up to 4 times more."""
        shift = float(self.centre.losses[-1, 0]) / self.fit.guess.steepness
        return 4.0**doublings * self.centre.nodes * shift / (_SHIFT * self.allowed)

    def forecasts(self, pilot: Pilot, most: int) -> Iterator[Forecast]:
        """Up to that many longer horizons, as far as the largest network allows."""
        (fit, horizon, centre, _), state = self, self.horizon.state
        point = state.point(centre.value)
        for more in range(1, most + 1):
            if nodes_for_longer(horizon, centre, more) > family_of(point.network).nodes:
                return
            nodes = next_size(horizon, centre, more, self.nodes_for_shift(more))
            work_each, lasting = horizon.work_each * work_growth(fit) ** more, bool(course_from(point).lasting)
            longer = Horizon(horizon.shared, horizon.doublings + more, nodes, work_each)
            fewer = centre.nodes / longer.family(centre.value).nodes
            longer.variance_each, longer.scatter = horizon.variance_each * 2**more, horizon.scatter * 4**more * fewer
            lost = depletion(horizon, centre) * (8 if lasting else 4) ** more * fewer
            pilot_work = VALUES * longer.work_of(centre.value, pilot.outbreaks(more))
            yield Forecast(longer, losses_of(lost, longer.slopes, lasting), pilot_work)

    def found(self, evidence: dict[str, Any], horizons: Sequence[Horizon]) -> Found:
        (fit, horizon, _, fault), at = self, self.fit.guess.coordinate
        scale, state = horizon.scale, horizon.state
        ends = [at - self.half_width, at + self.half_width]
        if fault not in MILD:
            ends = [min(scale.lowest, at), max(scale.highest, at)]
        low, value, high = sorted(state.within_domain(rounded(scale.value(x))) for x in (at, *ends))
        stopped: Stop = "tolerance" if not fault and self.half_width <= self.allowed else "running"
        if not state.search.exponents:
            return Found(scale.edge, value, low, high, stopped, evidence)
        exponents = exponents_of(fit) if fault in MILD else {}
        intervals = {name: exponent.interval() for name, exponent in exponents.items()}
        critical = {"exponents": intervals, "classes": classes_that_fit(exponents)}
        return Found(scale.edge, value, low, high, stopped, evidence | of_exponents(fit, horizons), critical)


def next_size(horizon: Horizon, centre: Spread, doublings: int, least: float = 0) -> int:
    """Four times the nodes that longer outbreaks need, since those above the critical point need more."""
    wanted = max(4 * nodes_for_longer(horizon, centre, doublings), least, 1)
    return max(horizon.nodes, 1 << math.ceil(math.log2(wanted)))
