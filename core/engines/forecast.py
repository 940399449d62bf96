"""How a replica is expected to go, by mean-field theory over the degrees, as in Pastor-Satorras and Vespignani.

A node of degree k has k − 1 + π edges along which it can pass an infection on, where π is the chance to send it back.
Each of them transmits with the probability T. The forecast sets the costs, and so the choice of an engine.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from epiphase.core.models.course import course_of
from epiphase.core.models.process import ENDLESS, Process
from epiphase.core.models.stages import stages_of
from epiphase.core.networks.degrees import DegreeBins

_BISECTIONS = 10
_DOUBTFUL, _DOUBTFUL_ON_A_LATTICE = (0.95, 1.02), (0.85, 1.15)
"""A reproduction number between these is taken as the second, so that a doubtful point gets small batches. On a
lattice a critical epidemic thins out very slowly, and one just above that point is already dense."""
_LASTING = 3
"""Where N (R − 1)² is less, an epidemic dies by chance as if it were critical."""
_ATTEMPTS_TO_REST = 10
"""Along each edge, of a case that never ends. By then no one is left within reach, and the replica stops."""
_RESTARTED_CASES = 10
"""How many a quasi-stationary run holds below the threshold."""


class Setting(NamedTuple):
    """`duration` is the time for which there are contacts, and `weight` their mean."""

    process: Process
    bins: DegreeBins
    nodes: int
    seeds: int
    duration: float
    weight: float
    dimension: int | None
    random_share: float
    restarts: bool


class Forecast(NamedTuple):
    reproduction: float
    """The cases that a typical one causes at first."""
    infectious_period: float
    per_edge: float
    """The transmissions that a case sends along each edge."""
    degree: float
    """That of a typical case."""
    infections: float
    """Seeds included."""
    takes_off: float
    """The probability of a major outbreak, which lasts for `long`."""
    long: float
    short: float
    """How long a minor one lasts. The last of n such ends later by `tail` × ln n."""
    tail: float

    @property
    def attempts(self) -> float:
        return self.per_edge * self.degree

    @property
    def lifetime(self) -> float:
        return self.lifetime_of(1)

    def lifetime_of(self, replicas: int) -> float:
        """Until the last of them has ended."""
        minor = (1 - self.takes_off) ** replicas
        return minor * min(self.short + self.tail * math.log(replicas), self.long) + (1 - minor) * self.long

    def halted(self, infections: float) -> "Forecast":
        """If a replica ends at that many."""
        part = min(infections * (self.takes_off or 1) / (self.infections or 1), 1)
        return self._replace(infections=self.infections * part, long=min(self.long, self.long * part + 4 * self.short))


@lru_cache(maxsize=1024)
def forecast_of(setting: Setting) -> Forecast:
    theory = _MeanField(setting)
    minor = theory.minor_outbreak()
    if setting.restarts and theory.reproduction < theory.least:
        return minor._replace(infections=_RESTARTED_CASES * setting.duration / theory.ill, takes_off=1.0)
    excess = max(theory.reproduction, theory.least) - 1
    if theory.reproduction < theory.doubtful or setting.nodes * excess**2 < _LASTING or not theory.seeds:
        return minor
    attacked = theory.solve(lambda exposure: -math.expm1(-exposure))
    cases, long = theory.endemic_state() if theory.lasts else theory.one_outbreak(attacked)
    takes_off = 1.0 if setting.restarts else 1 - (1 - min(sum(attacked), 1)) ** theory.seeds
    degree = sum(k * part for (k, _), part in zip(setting.bins, cases, strict=True)) / (sum(cases) or 1)
    infections = max(theory.seeds + takes_off * sum(cases) * (setting.nodes - theory.seeds), minor.infections)
    return minor._replace(degree=degree, infections=infections, takes_off=takes_off, long=long)


class _MeanField:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.course = setting, course_of(setting.process)
        course, duration = self.course, setting.duration
        self.seeds = setting.nodes if setting.process.infected_from_outside else setting.seeds
        self.mean_degree = sum(k * fraction for k, fraction in setting.bins) or 1e-9
        self.strength = course.along_an_edge(self.mean_degree) * (1 if course.shared else setting.weight)
        to_rest = _ATTEMPTS_TO_REST / self.strength if setting.process.saturates and self.strength else ENDLESS
        self.period = min(course.infectious, duration, to_rest)
        self.ill = self.period + min(course.latent, duration, to_rest)
        self.lasts = course.immune < ENDLESS and not setting.process.saturates
        self.doubtful, self.least = _DOUBTFUL_ON_A_LATTICE if setting.dimension and self.lasts else _DOUBTFUL
        back = 0.9 * self.period / (self.period + 2 * course.immune) * self.lasts
        most = math.sqrt(setting.nodes * self.mean_degree)  # A larger hub leads mostly to leaves.
        self.onward = [(max(min(k, most) - 1 + back, 0), k * part / self.mean_degree) for k, part in setting.bins]
        branching, loops = sum(edges * fraction for edges, fraction in self.onward), self._loops()
        chance = self._transmissibility()
        # Well above the threshold the loops no longer matter.
        self.chance = chance / (1 + (loops - 1) * (loops / max(chance * branching, loops)) ** 6)
        self.reproduction = self.chance * branching

    def minor_outbreak(self) -> Forecast:
        """A branching process, whose first generation comes from nodes of any degree. Its own size slows it."""
        nodes, first = self.setting.nodes, self.seeds * self.chance * self.mean_degree
        slowing = (0.5 if self.lasts else 1.1) * math.sqrt(self.seeds / nodes) + nodes ** (-1 / 3) / 2
        deficit = math.hypot(max(1 - self.reproduction, 0), slowing) / 1.1
        size = min(self.seeds + first / deficit, nodes * (1 + self.lasts * self.setting.duration / self.ill))
        tail = self.ill / max(deficit, 0.1)
        short = self.ill + tail * math.log1p(first * min(2 * deficit, 1)) * 0.7
        if self.setting.dimension == 1 and not self.lasts:
            # Each of its two fronts stops at the first gap that none of k(k + 2)/8 edges crosses.
            stop = math.pow(1 - self._transmissibility(), self.mean_degree * (self.mean_degree + 2) / 8)
            reach = min(2 / max(stop, 1 / nodes) - 1, nodes / max(self.seeds, 1))
            size, short = self.seeds * reach, short + self.ill * reach / max(self.mean_degree, 2) / 2
        course = self.reproduction, self.period, self.strength * self.period, self.mean_degree
        return Forecast(*course, size, 0.0, self.setting.duration, short, tail)

    def solve(self, response: Callable[[float], float]) -> list[float]:
        """The fraction of all nodes in each bin that is infected, if `response` is the chance given an exposure.

        θ, the chance that a neighbour is, solves θ = ⟨response(T θ × its edges onward)⟩ over the ends of edges.
        """
        chance, low, high = self.chance * max(self.least / self.reproduction, 1), 1e-4, 1.0
        for _ in range(_BISECTIONS):
            theta = math.sqrt(low * high)
            grows = sum(fraction * response(chance * theta * edges) for edges, fraction in self.onward) > theta
            low, high = (theta, high) if grows else (low, theta)
        return [fraction * response(chance * high * k) for k, fraction in self.setting.bins]

    def endemic_state(self) -> tuple[list[float], float]:
        """The infections in each bin, for each node of the network, and how long they go on."""
        cycle, duration = (self.ill + self.course.immune) / self.period, self.setting.duration
        infectious = self.solve(lambda exposure: exposure / (1 + exposure * cycle))
        times = min(duration / self.period, 1 / (self.course.lasting * sum(infectious) or 1 / ENDLESS))
        return [part * times for part in infectious], duration

    def one_outbreak(self, attacked: list[float]) -> tuple[list[float], float]:
        """It grows from the seeds, perhaps as a front on a lattice, and then decays."""
        nodes, dimension, duration = self.setting.nodes, self.setting.dimension, self.setting.duration
        generations = math.log(2 + nodes / self.seeds) / math.log(1 + self.reproduction) + math.log(2 + nodes)
        length = self.ill * (generations + ((nodes / self.seeds) ** (1 / dimension) / 2 if dimension else 0))
        return [part * min(2 * duration / length, 1) for part in attacked], min(length, duration)

    def _transmissibility(self) -> float:
        """That of a gamma period with the same mean and variance."""
        stages = stages_of(self.setting.process)
        spread = max(stages.infectious.relative_variance if stages else 1, 0.01)
        hazard = -math.log1p(-min(self.strength, 0.999)) if self.setting.process.discrete else self.strength
        return float(1 - (1 + hazard * self.period * spread) ** (-1 / spread))

    def _loops(self) -> float:
        """Roughly how far short loops raise the critical T, the more so with immunity. On a ring SIR always dies."""
        dimension = self.setting.dimension
        if not dimension:
            return math.pow(max(self.setting.random_share, 1e-3), -0.06 if self.lasts else -0.13)
        if self.lasts:
            return 1.15 + min(self.course.immune / self.period, 1.2) ** 3 / dimension**2
        return 1 + 1 / dimension if dimension > 1 else max(self.mean_degree, 1)
