"""What can be asked of the theory. The models, networks, starts and axes are those of an experiment's spec."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, TypeAdapter, model_validator

from epiphase.core.digits import canonical
from epiphase.core.errors import InputError, LimitError
from epiphase.core.resolve.initial import shares, with_cases
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.axes import Axis, Parameters, check_parameter, grid, grid_size, leave_out, with_values
from epiphase.core.spec.base import Probability, Rate, Real, Section, Whole
from epiphase.core.spec.custom import Custom
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.models import Automaton, Continuous, Discrete, Model
from epiphase.core.spec.networks import Network
from epiphase.core.spec.population import Population
from epiphase.core.spec.validation import validate
from epiphase.core.theory.closures.chain import Chain, automaton_rates, chain_of, sirs_chain
from epiphase.core.theory.replies import ClosureName
from epiphase.core.wording import suggest

MAX_POINTS = 10_000
MAX_SAMPLES = 100_000
MAX_INFECTION_RATIO = 1e3
"""Of λ to δ in a window. Beyond it the Hopf curve, which falls as 1/λ², sinks into rounding."""

_STAGES_FOLLOWED = 100
_LARGEST = 1e9
_OPTIONAL = "May be left out"


class DiscreteShape(Discrete):
    """The discrete model, where no infection probability is needed."""

    infection_prob: Probability = Field(0.0, description=_OPTIONAL)


class AutomatonShape(Automaton):
    """An automaton, where no infection probability is needed."""

    infection_prob: Probability = Field(0.0, description=_OPTIONAL)


class ContinuousShape(Continuous):
    """The continuous model, where no infection rate is needed."""

    infection_rate: Rate = Field(0.0, description=_OPTIONAL)


ModelShape = Annotated[DiscreteShape | AutomatonShape | ContinuousShape | Custom, Field(discriminator="type")]
Positive = Annotated[Real, Field(ge=1e-9, le=_LARGEST)]
_PairDegree = Annotated[Real, Field(gt=2, le=1e6)]


class TheoryAxis(Axis):
    """One parameter that varies: a numeric field of a section, or `kappa` or `degree`."""

    values: Annotated[tuple[Real, ...], Field(min_length=1, max_length=MAX_POINTS)] | None = None
    num: Annotated[Whole, Field(ge=1, le=MAX_POINTS)] | None = None


class Question(Section):
    """A request that can be asked along axes."""

    sections: ClassVar[tuple[str, ...]] = ("model",)
    numbers: ClassVar[tuple[str, ...]] = ()
    max_points: ClassVar[int] = MAX_POINTS

    axes: Annotated[tuple[TheoryAxis, ...], Field(max_length=3)] = Field(
        (), description="With axes, the reply is `{points: [...]}`, and a field that varies may be left out"
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        data = {name: _raw(part) for name, part in data.items() if part is not None or name not in cls.model_fields}
        first: Parameters = {}
        axes = data.get("axes")
        for index, raw in enumerate(axes[:4] if isinstance(axes, list | tuple) else ()):
            axis, field = validate(TheoryAxis, raw, f"axes[{index}]"), f"axes[{index}].parameter"
            if axis.parameter in first:
                raise InputError(field, f"{axis.parameter} varies twice; name it once")
            if axis.parameter not in cls.numbers:
                cls._check_parameter(data, axis.parameter, field)
            first[axis.parameter] = axis.first
        plain = {name: first.pop(name) for name in cls.numbers if name in first}
        return plain | with_values(data, first)

    @classmethod
    def _check_parameter(cls, data: dict[str, Any], parameter: str, field: str) -> None:
        section = parameter.partition(".")[0]
        if cls.numbers and "." not in parameter:
            fix = f"{suggest(parameter, cls.numbers)}, or a dotted field of {' or '.join(cls.sections)}"
            raise InputError(field, f"{parameter[:100]!r} is not a numeric field here; {fix}")
        if section in ("network", "population") and section in cls.sections and section not in data:
            raise InputError(field, f"varies a {section}, but none is given; add {section}, or vary another field")
        check_parameter(data, parameter, field, [name for name in cls.sections if name in data or name == "initial"])

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.axes and (size := grid_size(self.axes)) > self.max_points:
            raise LimitError("axes", f"{size:,} points is over this request's limit of {self.max_points:,}; use fewer")
        return self

    def points(self) -> list[tuple[Parameters, Self]]:
        """This request at each combination of the axes' values, the last axis varying fastest."""
        base = self.model_dump(mode="json", exclude_unset=True, exclude={"axes"})
        for axis in self.axes:
            leave_out(base, axis.parameter)
        return [(parameters, self._at(base, parameters)) for parameters in grid(self.axes)]

    def _at(self, base: dict[str, Any], parameters: Parameters) -> Self:
        plain = {name: value for name, value in parameters.items() if name in self.numbers}
        dotted = {name: value for name, value in parameters.items() if name not in plain}
        return validate(type(self), with_values(base, dotted) | plain) if parameters else self


def _raw(part: Any) -> Any:
    """Python callers may pass the parts of a spec as objects."""
    return part.to_dict() if isinstance(part, Section) else part


class OnNetwork(Question):
    """A request that may name a network, and so needs the uploads."""

    sections: ClassVar[tuple[str, ...]] = ("model", "network", "population")

    network: Network | None = Field(None, description="As in a spec")
    population: Population | None = Field(None, description="Groups, with their factors, as in a spec")

    def require_network_or(self, number: str) -> None:
        self.require_one("network", number)
        if self.network is None:
            self.refuse("population", reason=f"needs a network, and {number} has no groups")


class OnKappa(OnNetwork):
    numbers = ("kappa",)

    kappa: Annotated[Real, Field(ge=1, le=1e12)] | None = Field(None, description="⟨k²⟩/⟨k⟩, in place of a network")


class ReinfectionRequest(OnKappa):
    """A model with `per_contact` contagion. π also needs a `network` or its `kappa`."""

    model: Model

    @model_validator(mode="after")
    def _check_network(self) -> Self:
        if self.given("network", "kappa", "population"):
            self.require_network_or("kappa")
        return self


class CriticalRatesRequest(OnKappa):
    """Any model, and a `network` or its `kappa`."""

    max_points = 2000

    model: ModelShape

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        self.require_network_or("kappa")
        for index, axis in enumerate(self.axes):
            if axis.parameter == process_of(self.model).infection_parameter:
                raise InputError(f"axes[{index}].parameter", "is what this request solves for; vary another field")
        return self


class OutbreakRequest(OnNetwork):
    """A model with `per_contact` contagion on a static network."""

    sections = ("model", "network", "population", "initial")
    max_points = 2000

    model: Model
    network: Network = Field(description="As in a spec")
    initial: Initial | None = Field(None, description="A start, for its `attack_rate` and each node's `risk` from it")

    @model_validator(mode="after")
    def _check_start(self) -> Self:
        if self.initial and (self.initial.phases == "random" or self.initial.pair_densities):
            raise InputError("initial", "the theory of outbreaks has no random phases or pair_densities; remove them")
        return self


class LoopsRequest(Question):
    """A discrete model with `per_contact` contagion and a fixed infectious stage."""

    max_points = 5000

    model: ModelShape
    loop_nodes: Annotated[tuple[Annotated[Whole, Field(ge=3, le=10**6)], ...], Field(min_length=1, max_length=20)] = (
        Field((3, 4, 5), description="The sizes n of the loops")
    )


class OnClosure(OnNetwork):
    numbers = ("degree",)

    model: Model = Field(description="A Markov model, or for `mean_field` also the basic automaton")
    degree: Annotated[Real, Field(gt=0, le=1e6)] | None = Field(
        None, description="k, in place of a network. Above 2 for `pair`, and whole from 3 to 20 for `master_equation`"
    )
    closure: ClosureName | None = Field(
        None, description="By default `pair`; `degree_pair` if degrees differ; `individual` if the edges do"
    )

    @model_validator(mode="after")
    def _check_model(self) -> Self:
        if not automaton_rates(process_of(self.model)):
            self.chain()
            if not self.given("degree", "network"):
                raise InputError("degree", "missing; give the number of neighbours of each node, or a network")
            self.require_network_or("degree")
            return self
        if self.closure not in (None, "mean_field"):
            raise InputError("closure", f"{self.closure} does not cover the automaton; use mean_field")
        self.refuse("degree", "network", "population", reason="plays no part in the automaton's mean field")
        return self

    def chain(self) -> Chain:
        process = process_of(self.model)
        return sirs_chain(rates) if (rates := automaton_rates(process)) else chain_of(process)


class SteadyStateRequest(OnClosure):
    """A Markov model with reinfection."""

    max_points = 2000

    @model_validator(mode="after")
    def _check_return(self) -> Self:
        process = process_of(self.model)
        if not process.reinfects:
            raise InputError("model.compartments", "where sir ends depends on its start; ask for a trajectory")
        if (rates := automaton_rates(process)) and (rates.waning or 0) < 1e-6:
            raise InputError("model.waning_prob", "is too near SIR for a steady state; use 1e-6 or more")
        return self


class TrajectoryRequest(OnClosure):
    """A Markov model, from a given start."""

    sections = ("model", "network", "population", "initial")
    max_points = 100

    initial: Initial = Field(Initial(), description="By default a tenth is infected. On a `degree`, in fractions only")
    duration: Positive | None = Field(None, description="By default 100 times a case's longest stage, on average")
    sample_interval: Positive | None = Field(None, description="A thousandth of the duration by default")

    @model_validator(mode="after")
    def _check_start(self) -> Self:
        if self.network is None:
            shares(process_of(self.model), self.start, None)
        if self.initial.phases == "random":
            raise InputError("initial.phases", "a closure has no clocks; use aligned")
        for name in self.given("duration", "sample_interval") if self._in_steps else ():
            if getattr(self, name) % 1:
                raise InputError(name, "counts steps for this model; use a whole number")
        if self.sample_interval and sum(point.end for _, point in self.points()) / self.sample_interval > MAX_SAMPLES:
            raise LimitError("sample_interval", f"gives more than {MAX_SAMPLES:,} samples in all; raise it")
        return self

    @property
    def _in_steps(self) -> bool:
        return self.chain().process.discrete

    @property
    def start(self) -> Initial:
        """It has its initial cases. A closure leaves out chance, and so cannot follow a single one."""
        return with_cases(process_of(self.model), self.initial, from_many=True)

    @property
    def end(self) -> float:
        """The duration. Its default follows the model, so that the unit of time changes no answer."""
        if self.duration:
            return self.duration
        end = canonical(min(_STAGES_FOLLOWED * self.chain().time_scale, _LARGEST))
        return float(math.ceil(end)) if self._in_steps else end

    def times(self) -> list[float]:
        """From 0 to the duration, both included."""
        interval = self.sample_interval or self.end / 1000
        interval = math.ceil(interval) if self._in_steps else interval
        count = max(1, math.ceil(self.end / interval - 1e-9))
        return [*(canonical(step * interval) for step in range(count)), self.end]


class Window(Section):
    """A range of infection rates, and the grid on which curves are traced in it."""

    low: Positive = Field(0.1, description="Its default is in units of `recovery_rate`")
    high: Positive = Field(50.0, description="Its default is in units of `recovery_rate`")
    num: Annotated[Whole, Field(ge=20, le=1000)] = 200
    scale: Literal["linear", "log"] = "log"
    include: Annotated[tuple[Positive, ...], Field(max_length=100)] = Field(
        (), description="Further rates at which the Hopf curve is to have a point"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low * (1 + 1e-9) >= self.high:
            raise InputError("high", f"must be above low, {self.low:g}; widen or swap the range")
        if any(not self.low <= rate <= self.high for rate in self.include):
            raise InputError("include", f"must lie from {self.low:g} to {self.high:g}; widen the range")
        return self

    def grid(self) -> list[float]:
        spacing = np.geomspace if self.scale == "log" else np.linspace
        return sorted({*map(canonical, spacing(self.low, self.high, self.num)), *self.include})


class BifurcationsRequest(Section):
    """The pair closure of continuous SIRS, at one or several degrees."""

    degrees: Annotated[tuple[_PairDegree, ...], Field(min_length=1, max_length=12)] | None = None
    degree: _PairDegree | None = Field(None, description="In place of a list of one")
    infection_rate: Window = Field(Window(), description="The Hopf curve has no end in λ, so it needs a window")
    recovery_rate: Positive = 1.0

    @model_validator(mode="before")
    @classmethod
    def _scale_the_window(cls, data: Any) -> Any:
        """The ends that are left out follow the recovery rate, so that the unit of time changes no answer."""
        if not isinstance(data, dict) or not isinstance(window := data.get("infection_rate", {}), dict):
            return data
        try:
            rate = TypeAdapter[float](Positive).validate_python(data.get("recovery_rate"))
        except ValueError:
            return data
        ends = {name: canonical(min(max(rate * getattr(Window(), name), 1e-9), _LARGEST)) for name in ("low", "high")}
        return data | {"infection_rate": ends | window}

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one("degrees", "degree")
        if self.infection_rate.high > MAX_INFECTION_RATIO * self.recovery_rate:
            raise InputError("infection_rate.high", f"is over {MAX_INFECTION_RATIO:g} times recovery_rate; lower it")
        return self

    @property
    def all_degrees(self) -> list[float]:
        return [self.degree] if self.degree else list(self.degrees or ())
