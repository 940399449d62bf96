"""The spec of an experiment, and its points: each is one model on one network from one start, in canonical form."""

import math
import secrets
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar

from pydantic import Field, model_validator

from epiphase.core.digits import canonical
from epiphase.core.errors import InputError
from epiphase.core.spec.axes import Axis, Parameters, check_parameter, combinations, is_whole, leave_out, with_values
from epiphase.core.spec.base import LONGEST_DURATION, Flag, FrozenDict, Real, Section, Text, Time, Whole, or_word
from epiphase.core.spec.custom import Custom
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.interventions import TIMES, AnyIntervention, InterventionList
from epiphase.core.spec.labels import Name, Tags
from epiphase.core.spec.models import Discrete, Model
from epiphase.core.spec.networks import Network, RandomRegular, Ring, Uploaded
from epiphase.core.spec.population import Population
from epiphase.core.spec.search import Cutoffs, Search
from epiphase.core.spec.validation import validate


class Point(Section):
    """Everything that decides the law of one replica. `Spec.point` makes the canonical ones."""

    model: Model
    network: Network
    initial: Initial
    population: Population | None = None
    interventions: InterventionList = None
    duration: Real
    burn_in: Real
    quasi_stationary: bool = False
    extensible: bool | None = None
    """Whether its replicas take the same course whatever the duration, so that a longer run continues a shorter one."""

    over_outbreak: bool | None = None
    """Whether averages over time cover only the time during which a replica has cases."""
    independent: bool | None = None
    """Whether its interventions too decide its random numbers. A search needs its values to share none."""

    def check_pair_densities(self) -> None:
        """Where all degrees are equal, a compartment's share of the edges' ends is its share of the nodes."""
        pairs, network = self.initial.pair_densities, self.network
        if pairs is None or not self.initial.has_cases or not isinstance(network, Ring | RandomRegular):
            return
        infected, recovered = self.initial.counts(network.nodes)
        for name, nodes, one, other in (
            ("infected", infected, "si", "ri"),
            ("recovered", recovered, "sr", "ri"),
            ("susceptible", network.nodes - infected - recovered, "si", "sr"),
        ):
            wanted = getattr(pairs, one) + getattr(pairs, other)
            # The swaps need only come near each target, so one that is just out of reach is left for them to judge.
            if wanted * 0.999 * network.nodes > nodes + 3:
                raise InputError(
                    "initial.pair_densities",
                    f"{one} + {other} is {wanted:.4g}, and cannot exceed the {name} fraction, "
                    f"{nodes / network.nodes:.4g}; lower them, or change the fractions",
                )


Kind = Literal["run", "sweep", "threshold", "phase_diagram"]
Part = TypeVar("Part", bound=Section)
Auto = Literal["auto"]
USUAL_REPLICAS = 16
Length = Annotated[Time, Field(gt=0)]

SECTIONS = ("model", "network", "initial", "population", "interventions")
Replicas = Annotated[Whole, Field(ge=1, le=10**9)]


class KindFields(NamedTuple):
    """A kind takes this many axes, and these of the fields that not every kind takes. `studies/kinds/` has the rest."""

    fewest_axes: int
    most_axes: int
    own: tuple[str, ...]
    defaults: tuple[tuple[str, Any], ...] = ()

    @property
    def one_point(self) -> bool:
        return not self.most_axes and "search" not in self.own


KIND_FIELDS: dict[str, KindFields] = {
    "run": KindFields(0, 0, ("quasi_stationary", "measure")),
    "sweep": KindFields(1, 6, ("quasi_stationary", "measure")),
    "phase_diagram": KindFields(2, 2, ("cutoffs", "refine", "measure"), (("refine", 0),)),
    "threshold": KindFields(0, 2, ("cutoffs", "search")),
}
_OF_SOME_KINDS = tuple(dict.fromkeys(name for fields in KIND_FIELDS.values() for name in fields.own))


class Spec(Section):
    """What to simulate, and what to measure."""

    kind: Kind
    name: Name | None = None
    tags: Tags | None = Field(None, description="Words by which to find it again")
    model: Model
    network: Network
    initial: Initial = Initial()
    population: Population | None = None
    interventions: InterventionList = Field(
        None, description="Such as `{type: immunize, fraction: 0.2, target: degree}`"
    )
    duration: Annotated[Length | Auto, or_word(Length, "auto")] = Field(
        "auto", description="Steps, or units of time. `auto` suits it to the model"
    )
    burn_in: Annotated[Time | Literal["auto", "half"], or_word(Time, "auto", "half")] = Field(
        "auto", description="Averages start after it. By default they cover an outbreak, or else the second half"
    )
    replicas: Annotated[Replicas | Auto, or_word(Replicas, "auto")] = Field(
        "auto", description="Independent epidemics at each point. `auto` is 16, and from few cases as many as it takes"
    )
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] | None = Field(
        None, description="Of the random numbers. Drawn and stored if left out"
    )
    axes: tuple[Axis, ...] = ()
    measure: Annotated[tuple[Text, ...], Field(max_length=100)] = Field((), description="Beyond the defaults")
    quasi_stationary: Flag = Field(False, description="Restart a replica that dies from one of its earlier states")
    sample_interval: Length | None = Field(
        None, description="The time between the samples of a series, and of what is measured on edges"
    )
    cutoffs: Cutoffs | None = None
    refine: Annotated[Whole, Field(ge=0, le=8)] | None = Field(None, description="How often boundary cells are halved")
    search: Search | None = None

    @classmethod
    def idle_fields(cls, chosen: Mapping[str, str]) -> set[str]:
        """They depend on its `kind`, and on its search's `criterion`."""
        own = KIND_FIELDS[chosen["kind"]].own
        unsampled = "search" in own and chosen["criterion"] != "oscillation"
        return {*_OF_SOME_KINDS} - {*own, "search"} | ({"sample_interval"} if unsampled else set())

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        data = {key: value for key, value in data.items() if value is not None or key not in cls.model_fields}
        if isinstance(kind := data.get("kind"), str) and kind in KIND_FIELDS:
            data = dict(KIND_FIELDS[kind].defaults) | data
        first: Parameters = {}
        for field, parameter, value in _varied(data):
            check_parameter(data, parameter, field, SECTIONS)
            if parameter in first:
                raise InputError(field, f"{parameter} varies twice; name it once")
            first[parameter] = value
        return with_values(data, first)

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        fewest, most, own, _ = KIND_FIELDS[self.kind]
        if not fewest <= len(self.axes) <= most:
            wanted = f"{fewest} to {most}" if fewest < most else str(most or "no")
            raise InputError("axes", f"a {self.kind} takes {wanted} axes, not {len(self.axes)}; change axes or kind")
        if "search" in own and self.search is None:
            raise InputError("search", f"missing; a {self.kind} needs its parameter, low and high")
        for name in _OF_SOME_KINDS:
            if name not in own and getattr(self, name) != Spec.model_fields[name].default:
                kinds = ", ".join(kind for kind, fields in KIND_FIELDS.items() if name in fields.own)
                raise InputError(name, f"applies only to kind: {kinds}, and not to a {self.kind}; remove it")
        return self

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        for name, time in self._written_times().items():
            if self.model.discrete and not time.is_integer():
                raise InputError(name, "counts steps for this model; use a whole number")
        if self.search and self.is_whole(self.search.parameter) and (self.search.low % 1 or self.search.high % 1):
            raise InputError("search.low", f"{self.search.parameter} counts steps; make low and high whole")
        longest = LONGEST_DURATION if self.duration == "auto" else self.duration
        if isinstance(self.burn_in, float) and self.burn_in >= longest:
            raise InputError("burn_in", f"leaves nothing to measure; keep it below the duration, {longest:g}")
        if self.sample_interval is not None and self.sample_interval > longest:
            raise InputError("sample_interval", f"must be at most the duration, {longest:g}")
        if self.initial.infected_group is not None and self.population is None:
            raise InputError("initial.infected_group", "needs groups; add population.group_by")
        self.point({})
        return self

    @property
    def varied(self) -> list[str]:
        """The parameters that the axes and the search set."""
        return [axis.parameter for axis in self.axes] + ([self.search.parameter] if self.search else [])

    @property
    def least_replicas(self) -> int:
        return USUAL_REPLICAS if self.replicas == "auto" else self.replicas

    def corners(self) -> list[Parameters]:
        """List every combination of the least and the greatest values of the parameters that vary."""
        ends = {axis.parameter: axis.ends for axis in self.axes}
        if self.search:
            ends[self.search.parameter] = self.search.ends
        return list(combinations({name: sorted(set(both)) for name, both in ends.items()}))

    def is_whole(self, parameter: str) -> bool:
        """Whether it takes whole numbers only, as an intervention's times do in discrete time."""
        is_time = parameter.startswith("interventions.") and parameter.rpartition(".")[2] in TIMES
        return self.model.discrete if is_time else is_whole(parameter)

    @property
    def network_id(self) -> str | None:
        """That of the uploaded network on which it runs, if it does."""
        return self.network.id if isinstance(self.network, Uploaded) else None

    def _written_times(self) -> dict[str, float]:
        times = {"duration": self.duration, "burn_in": self.burn_in, "sample_interval": self.sample_interval}
        for index, one in enumerate(self.interventions or ()):
            times |= {f"interventions[{index}].{name}": getattr(one, name, None) for name in TIMES}
        return {name: time for name, time in times.items() if isinstance(time, float)}

    def burn_in_of(self, duration: float) -> float:
        if isinstance(self.burn_in, float):
            return self.burn_in
        return duration // 2 if self.model.discrete and duration < math.inf else duration / 2

    def seeded(self) -> Self:
        """This spec, with a seed drawn if it has none. 48 bits survive JSON readers that know only doubles."""
        return self if self.seed is not None else self.model_copy(update={"seed": secrets.randbits(48)})

    def point(self, parameters: Parameters) -> Point:
        """The canonical point with those parameters, or `InputError` if they do not fit together.

        Under `duration: auto` its duration is infinite, until `studies.durations` gives it one.
        """
        duration = math.inf if self.duration == "auto" else self.duration
        model = _changed(self.model, "model", _within("model", parameters))
        # Each section has been checked. Validating the point would check them all again, for every point of a sweep.
        point = Point.model_construct(
            model=model.resolved() if isinstance(model, Discrete) else model,
            network=_changed(self.network, "network", _within("network", parameters)),
            initial=_changed(self.initial, "initial", _within("initial", parameters)),
            population=self.population and _changed(self.population, "population", _within("population", parameters)),
            interventions=self.interventions and self._interventions_at(parameters),
            duration=duration,
            burn_in=self.burn_in_of(duration),
            quasi_stationary=self.quasi_stationary,
        )
        point.check_pair_densities()
        return point

    def allows(self, parameters: Parameters) -> bool:
        """Whether those parameters make a point."""
        try:
            self.point(parameters)
        except InputError:
            return False
        return True

    def _interventions_at(self, parameters: Parameters) -> tuple[AnyIntervention, ...]:
        found = []
        for index, one in enumerate(self.interventions or ()):
            changes = _within(f"interventions.{index}", parameters)
            own = {parameter.rpartition(".")[2]: value for parameter, value in changes}
            found.append(_changed_intervention(one, f"interventions[{index}]", FrozenDict(own)))
        return tuple(found)

    def first_fault(self, values: Mapping[str, Sequence[float]]) -> Parameters | None:
        """A combination of `values` that an expression makes impossible. Unlike other faults, it may lie anywhere."""
        prefix = "model.parameters."
        grid = {name.removeprefix(prefix): column for name, column in values.items() if name.startswith(prefix)}
        fault = self.model.first_fault(grid) if grid and isinstance(self.model, Custom) else None
        return fault and {prefix + name: value for name, value in fault.items()}

    def to_dict(self) -> dict[str, Any]:
        """Give the spec with its defaults, less the fields that vary. `parse_spec` reads it back."""
        data = super().to_dict()
        for parameter in self.varied:
            leave_out(data, parameter)
        if self.model.discrete:
            times = ("duration", "burn_in", "sample_interval")
            data |= {name: int(data[name]) for name in times if isinstance(data.get(name), float)}
        return data


def parse_spec(data: Any) -> Spec:
    """Return the spec that decoded JSON or YAML describes, or raise `InputError`.

    The defaults that depend on the model are still open. `studies.defaults` fills them in.
    """
    return validate(Spec, data)


def _varied(data: dict[str, Any]) -> list[tuple[str, str, float]]:
    """For each parameter that varies in a raw spec: the field that names it, its name, and its first value."""
    found = []
    axes = data.get("axes", ())
    for index, raw in enumerate(axes[:7] if isinstance(axes, list | tuple) else ()):
        axis = validate(Axis, raw, f"axes[{index}]")
        found.append((f"axes[{index}].parameter", axis.parameter, axis.first))
    if "search" in data:
        search = validate(Search, data["search"], "search")
        if is_whole(search.parameter) and not (search.low.is_integer() and search.high.is_integer()):
            raise InputError("search.low", f"{search.parameter} is a whole number; make low and high whole")
        found.append(("search.parameter", search.parameter, search.low))
    return found


def _within(section: str, parameters: Parameters) -> tuple[tuple[str, float], ...]:
    return tuple(item for item in parameters.items() if item[0].startswith(f"{section}."))


@lru_cache(maxsize=4096)
def _changed(part: Part, section: str, changes: tuple[tuple[str, float], ...]) -> Part:
    data = with_values({section: part.to_dict()}, dict(changes), replace=True)
    return validate(type(part), _rounded(data[section]), section)


@lru_cache(maxsize=4096)
def _changed_intervention(one: AnyIntervention, field: str, changes: FrozenDict) -> AnyIntervention:
    return validate(type(one), _rounded(one.to_dict() | changes), field)


def _rounded(data: dict[str, Any]) -> dict[str, Any]:
    """Lists are left as they are: no axis reaches into one within a section."""
    return {
        name: canonical(part) if isinstance(part, float) else _rounded(part) if isinstance(part, dict) else part
        for name, part in data.items()
    }
