"""Axes: the parameters that vary, and the values they take."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Annotated, Any, Literal, Self, get_args, get_origin

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from epiphase.core.digits import canonical
from epiphase.core.errors import InputError
from epiphase.core.spec.base import Real, Section, Text, Whole
from epiphase.core.spec.custom import Custom, parameter_names
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.interventions import INTERVENTION_TYPES
from epiphase.core.spec.models import MODEL_TYPES, compartment_names
from epiphase.core.spec.networks import NETWORK_TYPES
from epiphase.core.spec.periods import DISTRIBUTIONS
from epiphase.core.spec.population import FACTORS
from epiphase.core.wording import suggest

MAX_AXIS_VALUES = 1_000_000
# A longer axis takes a noticeable time to expand, so it waits until the experiment's size has been accepted.
_EXPANDED_AT_ONCE = 10_000

Parameters = dict[str, float]
"""Values by dotted name, such as `{"model.infection_prob": 0.06}`. Whole-number fields hold ints."""


def numeric_fields(shape: type[Section]) -> dict[str, type]:
    """The fields of `shape` that can be an axis, each with `int` or `float`."""
    found = {}
    for name, field in shape.model_fields.items():
        if number := _number_in(field.annotation):
            found[name] = number
    return found


def _number_in(annotation: Any) -> type | None:
    if annotation is int or annotation is float:
        return int if annotation is int else float
    if get_origin(annotation) in (tuple, dict):
        return None
    return next(filter(None, map(_number_in, get_args(annotation))), None)


@cache
def is_whole(parameter: str) -> bool:
    """Whether the dotted `parameter` takes whole numbers only."""
    section, _, name = parameter.partition(".")
    shapes: dict[str, list[type[Section]]] = {
        "model": [*MODEL_TYPES.values()],
        "network": [*NETWORK_TYPES.values()],
        "initial": [Initial],
    }
    return any(numeric_fields(shape).get(name) is int for shape in shapes.get(section, ()))


class Axis(Section):
    """One parameter that varies: give `values`, or `start`, `stop` and `num`."""

    parameter: Text = Field(description="A numeric field, such as `model.infection_prob`")
    values: Annotated[tuple[Real, ...], Field(min_length=1, max_length=MAX_AXIS_VALUES)] | None = None
    start: Real | None = None
    stop: Real | None = None
    num: Annotated[Whole, Field(ge=1, le=MAX_AXIS_VALUES)] | None = Field(None, description="How many values")
    scale: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.values is not None:
            self.refuse("start", "stop", "num", reason="conflicts with values")
        else:
            for name in ("start", "stop", "num"):
                if getattr(self, name) is None:
                    raise InputError(name, "missing; give start, stop and num, or values")
        ends = self.values or (self.start or 0, self.stop or 0)
        if max(map(abs, ends)) > 1e15:
            raise InputError("values" if self.values else "stop", "no parameter reaches 1e15; use smaller values")
        if self.scale == "log" and min(ends) <= 0:
            raise InputError("scale", "a log axis needs values above 0; raise them, or use scale: linear")
        if self.size <= _EXPANDED_AT_ONCE:
            self.grid()
        return self

    @property
    def size(self) -> int:
        """The length of the grid, without making it."""
        return len(self._rounded(_EXPANDED_AT_ONCE)) if self._is_rounded() else len(self.values or ()) or self.num or 1

    @property
    def first(self) -> float:
        value = canonical(self.values[0] if self.values else self.start or 0)
        return round(value) if is_whole(self.parameter) else value

    @property
    def ends(self) -> tuple[float, float]:
        """The least value and the greatest, without making the grid."""
        values = self.values or (self.start or 0, self.stop or 0)[: self.num]
        low, high = canonical(min(values)), canonical(max(values))
        return (round(low), round(high)) if is_whole(self.parameter) else (low, high)

    def grid(self) -> list[float]:
        """The values in order. A log axis of whole numbers is rounded, and may then have fewer than `num`."""
        whole, field = is_whole(self.parameter), "num" if self.values is None else "values"
        if self._is_rounded():
            return [int(value) for value in self._rounded(MAX_AXIS_VALUES)]
        values = [canonical(value) for value in self.values or self._spaced().tolist()]
        if len(set(values)) < len(values):
            raise InputError(field, "gives the same value twice; make the values differ")
        if whole and (broken := [value for value in values if not value.is_integer()]):
            raise InputError(field, f"gives {broken[0]}, but {self.parameter} is a whole number; use whole steps")
        return [int(value) for value in values] if whole else values

    def _is_rounded(self) -> bool:
        return self.values is None and self.scale == "log" and is_whole(self.parameter)

    def _spaced(self) -> NDArray[np.float64]:
        spacing = np.geomspace if self.scale == "log" else np.linspace
        return np.asarray(spacing(self.start or 0, self.stop or 0, self.num or 1))

    def _rounded(self, most_corrected: int) -> NDArray[np.float64]:
        values = self._spaced()
        # Only near a half, or past its 12 digits, can `canonical` change the whole number that a value rounds to.
        delicate = np.flatnonzero(np.abs(values % 1 - 0.5) <= 1e-11 * values)[:most_corrected]
        values[delicate] = [canonical(value) for value in values[delicate].tolist()]
        values = values.round()
        return values[np.sort(np.unique(values, return_index=True)[1])]


def grid_size(axes: Sequence[Axis]) -> int:
    return math.prod(axis.size for axis in axes)


def grid_values(axes: Sequence[Axis]) -> dict[str, list[float]]:
    """Each parameter's values. Check `grid_size` against the limit first."""
    values = {}
    for index, axis in enumerate(axes):
        try:
            values[axis.parameter] = axis.grid()
        except InputError as error:
            raise InputError(f"axes[{index}].{error.problems[0].field}", error.problems[0].message) from None
    return values


def grid(axes: Sequence[Axis]) -> Iterator[Parameters]:
    """Every combination of the axes' values. The last axis varies fastest."""
    return combinations(grid_values(axes))


def combinations(values: Mapping[str, Sequence[float]]) -> Iterator[Parameters]:
    return (dict(zip(values, chosen, strict=True)) for chosen in itertools.product(*values.values()))


def spread_over(values: Mapping[str, Sequence[float]], count: int) -> Iterator[Parameters]:
    """Yield about that many combinations, evenly across the grid."""
    each = max(2, round(count ** (1 / max(len(values), 1))))
    return combinations({name: axis[:: math.ceil(len(axis) / each)] for name, axis in values.items()})


def _shape(data: Any, tag: str, shapes: Mapping[str, type[Section]]) -> type[Section] | None:
    name = data.get(tag) if isinstance(data, dict) else None
    return shapes.get(name) if isinstance(name, str) else None


def parameters_of(data: Mapping[str, Any], sections: Sequence[str]) -> list[str] | None:
    """What can vary in those `sections` of the raw spec `data`. None if a fault of their own hides that."""
    known: list[str] = []
    for section in sections:
        part = data.get(section)
        if section == "population":
            known += _factors_in(part)
            continue
        if section == "interventions":
            if (numbers := _numbers_in(part)) is None:
                return None
            known += numbers
            continue
        types: Mapping[str, type[Section]] = MODEL_TYPES if section == "model" else NETWORK_TYPES
        shape = Initial if section == "initial" else _shape(part, "type", types)
        if shape is None:
            return None
        for name in numeric_fields(shape):
            period = part.get(name) if isinstance(part, dict) else None
            if not isinstance(period, dict):
                known.append(f"{section}.{name}")
            elif law := _shape(period, "distribution", DISTRIBUTIONS):
                known += [f"{section}.{name}.{number}" for number in numeric_fields(law)]
            else:
                return None
        if shape is Custom:
            if (names := parameter_names(data["model"])) is None:
                return None
            known += [f"model.parameters.{name}" for name in names]
        if shape is Initial and isinstance(data.get("model"), dict):
            known += [f"initial.compartments.{name}" for name in compartment_names(data["model"])[1:]]
    return known


def _numbers_in(interventions: Any) -> list[str] | None:
    if not isinstance(interventions, list | tuple | None):
        return None
    shapes = [_shape(one, "type", INTERVENTION_TYPES) for one in interventions or ()]
    found = [f"interventions.{at}.{name}" for at, shape in enumerate(shapes) if shape for name in numeric_fields(shape)]
    return found if all(shapes) else None


def _factors_in(population: Any) -> list[str]:
    written = {name: population.get(name) for name in FACTORS} if isinstance(population, dict) else {}
    return [f"population.{name}.{group}" for name, part in written.items() if isinstance(part, dict) for group in part]


def check_parameter(data: Mapping[str, Any], parameter: str, field: str, sections: Sequence[str]) -> None:
    """Refuse a `parameter` that cannot vary. Where a section is faulty, its own error is the one to report."""
    path = _path(parameter)
    if path[0] == "population" and path[0] in sections:
        if len(path) < 3 or path[1] not in FACTORS:
            raise InputError(field, "name a group's factor, as in population.susceptibility.GROUP")
        return  # Only the network knows its groups.
    if path[0].startswith("interventions") and "interventions" in sections and not data.get("interventions"):
        raise InputError(field, "the spec has no interventions; add the one whose number is to vary")
    known = parameters_of(data, sections)
    if known is not None and parameter not in known:
        raise InputError(field, f"{parameter[:100]!r} is not a numeric field here; {suggest(parameter, known)}")


def _path(parameter: str) -> list[str]:
    """A section, a field, and perhaps a key within it, which as a compartment's name may itself hold dots."""
    return parameter.split(".", 2)


def _with(data: Any, path: Sequence[str], value: float, replace: bool) -> Any:
    if not path:
        return value if replace or data is None else data
    if isinstance(data, list | tuple):
        return [_with(one, path[1:], value, replace) if str(at) == path[0] else one for at, one in enumerate(data)]
    if data is None or isinstance(data, dict):
        return {**(data or {}), path[0]: _with((data or {}).get(path[0]), path[1:], value, replace)}
    return data


def with_values(data: Mapping[str, Any], parameters: Parameters, replace: bool = False) -> dict[str, Any]:
    """The raw spec `data`, with `parameters` put in wherever it leaves them out, or with `replace` everywhere."""
    filled = dict(data)
    for parameter, value in parameters.items():
        filled = _with(filled, _path(parameter), value, replace)
    return filled


def leave_out(data: Any, parameter: str) -> None:
    *holders, name = _path(parameter)
    for holder in holders:
        data = data[int(holder)] if isinstance(data, list) else data.get(holder, {})
    data.pop(name, None)
