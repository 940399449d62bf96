"""How long a stage lasts: a number, which is fixed, or a distribution.

A new law is a class here, a line in `AnyDistribution`, and its draw in `engines/shared/laws.py`.
"""

import math
from abc import abstractmethod
from itertools import accumulate
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, model_validator

from epiphase.core.errors import InputError
from epiphase.core.spec.base import Section, by_tag
from epiphase.core.spec.expressions import Evaluator, Number, Value
from epiphase.core.wording import suggest

MAX_STAGE_STEPS = 1_000_000
SHORTEST, LONGEST = 1e-9, 1e9

Moments = tuple[float, tuple[float, ...]]
"""The mean, and the numbers from which the law is drawn."""
_Column = Annotated[tuple[Number, ...], Field(min_length=1, max_length=1000)]


class Distribution(Section):
    distribution: str

    @abstractmethod
    def check(self, value: Evaluator, field: str) -> None: ...

    @abstractmethod
    def moments(self, value: Evaluator) -> Moments: ...

    @abstractmethod
    def relative_variance(self, value: Evaluator) -> float:
        """The variance over the square of the mean."""

    def numbers(self) -> list[Any]:
        fields = (part for name, part in self if name != "distribution")
        return [number for part in fields for number in (part if isinstance(part, tuple) else [part])]


class _WithMean(Distribution):
    mean: Number

    def check(self, value: Evaluator, field: str) -> None:
        value.between(self.mean, SHORTEST, LONGEST, f"{field}.mean")


class _WithShape(_WithMean):
    shape: Number = Field(description="1 is exponential, and a larger one is narrower")

    def check(self, value: Evaluator, field: str) -> None:
        super().check(value, field)
        value.between(self.shape, 0.01, 1e6, f"{field}.shape")


class Exponential(_WithMean):
    distribution: Literal["exponential"]

    def moments(self, value: Evaluator) -> Moments:
        """The rate."""
        return value(self.mean), (1 / value(self.mean),)

    def relative_variance(self, value: Evaluator) -> float:
        return 1.0


class Gamma(_WithShape):
    distribution: Literal["gamma"]

    def moments(self, value: Evaluator) -> Moments:
        """The scale and the shape."""
        mean, shape = value(self.mean), value(self.shape)
        return mean, (mean / shape, shape)

    def relative_variance(self, value: Evaluator) -> float:
        return float(1 / value(self.shape))


class Weibull(_WithShape):
    distribution: Literal["weibull"]

    def moments(self, value: Evaluator) -> Moments:
        """The scale and the shape."""
        mean, shape = value(self.mean), value(self.shape)
        return mean, (mean / math.gamma(1 + 1 / shape), shape)

    def relative_variance(self, value: Evaluator) -> float:
        shape = value(self.shape)
        return math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape))


class Lognormal(_WithMean):
    distribution: Literal["lognormal"]
    sd: Number = Field(description="Like the mean, that of the period itself and not of its logarithm")

    def check(self, value: Evaluator, field: str) -> None:
        super().check(value, field)
        value.between(self.sd, 0, LONGEST, f"{field}.sd")

    def moments(self, value: Evaluator) -> Moments:
        """The median, and the standard deviation of the logarithm."""
        mean, spread = value(self.mean), self.relative_variance(value)
        return mean, (mean / math.sqrt(1 + spread), math.sqrt(math.log1p(spread)))

    def relative_variance(self, value: Evaluator) -> float:
        return float((value(self.sd) / value(self.mean)) ** 2)


class Uniform(Distribution):
    distribution: Literal["uniform"]
    low: Number
    high: Number

    def check(self, value: Evaluator, field: str) -> None:
        low = value.between(self.low, 0, LONGEST, f"{field}.low")
        high = value.between(self.high, SHORTEST, LONGEST, f"{field}.high")
        value.require(low <= high, f"{field}.high", "is {:g}, which is below low, {:g}; swap them", high, low)

    def moments(self, value: Evaluator) -> Moments:
        low, high = value(self.low), value(self.high)
        return (low + high) / 2, (low, high)

    def relative_variance(self, value: Evaluator) -> float:
        low, high = value(self.low), value(self.high)
        return float(((high - low) / (high + low)) ** 2 / 3)


class Table(Distribution):
    distribution: Literal["table"]
    values: _Column
    weights: _Column = Field(description="One for each value. They need not add up to 1")

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.weights) != len(self.values):
            raise InputError("weights", f"has {len(self.weights)} entries for {len(self.values)} values; give one each")
        return self

    def check(self, value: Evaluator, field: str) -> None:
        total = moment = 0.0
        for index, (length, weight) in enumerate(zip(self.values, self.weights, strict=True)):
            share = value.between(weight, 0, 1e15, f"{field}.weights[{index}]")
            total, moment = (
                total + share,
                moment + share * value.between(length, 0, LONGEST, f"{field}.values[{index}]"),
            )
        value.require(total > 0, f"{field}.weights", "are all 0; give some value a weight")
        value.require(moment / total >= SHORTEST, f"{field}.values", "have a mean of 0; to skip the stage, write 0")

    def moments(self, value: Evaluator) -> Moments:
        """The values, and then the probability of each or an earlier one."""
        lengths, weights = [*map(value, self.values)], [*map(value, self.weights)]
        sums = [*accumulate(weights)]
        mean = math.fsum(length * weight for length, weight in zip(lengths, weights, strict=True)) / sums[-1]
        return mean, (*lengths, *(part / sums[-1] for part in sums))

    def relative_variance(self, value: Evaluator) -> float:
        lengths, weights = [*map(value, self.values)], [*map(value, self.weights)]
        first, second = (math.fsum(x**power * w for x, w in zip(lengths, weights, strict=True)) for power in (1, 2))
        return second / first * (math.fsum(weights) / first) - 1


AnyDistribution = Exponential | Gamma | Weibull | Lognormal | Uniform | Table
DISTRIBUTIONS: dict[str, type[AnyDistribution]] = by_tag(AnyDistribution, "distribution")
_NUMBER: TypeAdapter[float | str] = TypeAdapter(Number)


def _period(data: Any) -> Any:
    """Choose the one form that `data` is meant to have, so that only its faults are reported."""
    if not isinstance(data, dict):
        return data if isinstance(data, Distribution) else _NUMBER.validate_python(data)
    law = data.get("distribution")
    if not isinstance(law, str) or law not in DISTRIBUTIONS:
        fault = "missing" if law is None else f"{str(law)[:60]!r} is unknown"
        raise InputError("distribution", f"{fault}; {suggest(law, DISTRIBUTIONS)}. A fixed period is a plain number")
    return DISTRIBUTIONS[law].model_validate(data)


AnyPeriod = float | str | AnyDistribution
Period = Annotated[AnyPeriod, BeforeValidator(_period)]


def check_period(period: AnyPeriod, discrete: bool, value: Evaluator, field: str) -> Value:
    """Whether the period is the number 0, which skips its stage."""
    if isinstance(period, Distribution):
        period.check(value, field)
        return False
    length = value.between(period, 0, MAX_STAGE_STEPS if discrete else LONGEST, field)
    value.require((length == 0) | (length >= SHORTEST), field, f"is too short; use 0, or at least {SHORTEST:g}")
    return length == 0
