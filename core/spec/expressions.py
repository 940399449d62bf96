"""Arithmetic on a model's parameters. An expression is parsed here into a list of operations, and is never code."""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, TypeAdapter

from epiphase.core.errors import InputError
from epiphase.core.spec.base import Real
from epiphase.core.wording import shown, suggest

MAX_LENGTH = 200
MAX_NESTING = 10
NAME = re.compile(r"[^\W\d]\w*")

Value = Any
"""A float, or an array with one for each point of a grid."""
Postfix = tuple[float | str, ...]

_TOKEN = re.compile(rf"\s*(?:((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|({NAME.pattern}|\S))")
_GRAMMAR = "use numbers, parameters, + - * / and brackets"
_REAL: TypeAdapter[float] = TypeAdapter(Real)


def _add(left: Value, right: Value) -> Value:
    """1 − 0.9 − 0.1 is 0, and not a rounding error below it."""
    total = left + right
    return total * (abs(total) > 1e-13 * abs(left))


def _divide(left: Value, right: Value) -> Value:
    """NaN for a divisor of 0, since a later division would turn infinity back into a number."""
    return left / ((right or math.nan) if isinstance(right, float) else np.where(right == 0, math.nan, right))


_OPERATIONS: dict[str, Callable[[Value, Value], Value]] = {
    "+": _add,
    "-": lambda left, right: _add(left, -right),
    "*": operator.mul,
    "/": _divide,
}


class _Parser:
    """Recursive descent. Each method yields its part in postfix order."""

    def __init__(self, text: str) -> None:
        self._text = text
        found = _TOKEN.findall(text.replace("−", "-"))
        self._tokens: list[float | str] = [float(number) if number else other for number, other in reversed(found)]

    def whole(self) -> Postfix:
        postfix = tuple(self._sum(0))
        if self._tokens:
            raise self._fault("an operator")
        return postfix

    def _take(self, *symbols: str) -> str | None:
        return str(self._tokens.pop()) if self._tokens and self._tokens[-1] in symbols else None

    def _sum(self, depth: int) -> Iterator[float | str]:
        yield from self._product(depth)
        while symbol := self._take("+", "-"):
            yield from (*self._product(depth), symbol)

    def _product(self, depth: int) -> Iterator[float | str]:
        yield from self._factor(depth)
        while symbol := self._take("*", "/"):
            yield from (*self._factor(depth), symbol)

    def _factor(self, depth: int) -> Iterator[float | str]:
        if depth > MAX_NESTING:
            raise InputError("", f"nests brackets and signs more than {MAX_NESTING} deep; simplify it")
        if sign := self._take("+", "-"):
            yield from (0.0, *self._factor(depth + 1), sign)
        elif self._take("("):
            yield from self._sum(depth + 1)
            if not self._take(")"):
                raise self._fault("an operator or a closing bracket")
        elif self._tokens and (isinstance(token := self._tokens[-1], float) or NAME.fullmatch(token)):
            yield self._tokens.pop()
        else:
            raise self._fault("a number or a parameter")

    def _fault(self, wanted: str) -> InputError:
        found = f"has {shown(str(self._tokens[-1]))}" if self._tokens else "ends"
        return InputError("", f"{shown(self._text)} {found} where {wanted} belongs; {_GRAMMAR}")


@lru_cache(maxsize=4096)
def parse(text: str) -> Postfix:
    if len(text) > MAX_LENGTH:
        raise InputError("", f"is over the limit of {MAX_LENGTH} characters for an expression; shorten it")
    return _Parser(text).whole()


def names_in(number: object) -> list[str]:
    tokens = parse(number) if isinstance(number, str) else ()
    return [token for token in tokens if isinstance(token, str) and token not in _OPERATIONS]


def _number(value: Any) -> Any:
    if not isinstance(value, str):
        return _REAL.validate_python(value)
    parse(value)
    return value


Number = Annotated[float | str, BeforeValidator(_number)]
"""A number, or an expression of the model's parameters."""


class GridFault(Exception):
    """A check failed on a grid. `holds` says at which points it did not."""

    def __init__(self, holds: Value) -> None:
        self.holds = holds


class Evaluator:
    """Gives numbers their values, for one set of parameters or for a whole grid of them at once."""

    def __init__(self, parameters: Mapping[str, Value]) -> None:
        self._parameters = parameters
        self.used: set[str] = set()

    def __call__(self, number: float | str, field: str = "") -> Value:
        if not isinstance(number, str):
            return number
        stack: list[Value] = []
        for token in parse(number):
            if isinstance(token, float):
                stack.append(token)
            elif token in _OPERATIONS:
                right = stack.pop()
                stack.append(_OPERATIONS[token](stack.pop(), right))
            else:
                stack.append(self._parameter(token, field))
        self.require(abs(stack[0]) < math.inf, field, f"{shown(number)} divides by 0 or overflows; mend it")
        return stack[0]

    def between(self, number: float | str, low: float, high: float, field: str) -> Value:
        """The value, which must lie in that range."""
        value, what = self(number, field), f"{shown(number)} " if isinstance(number, str) else ""
        holds = (value >= low) & (value <= high * (1 + 1e-13))
        self.require(holds, field, f"must be from {low:,.10g} to {high:,.10g}, and {what or 'it '}is {{:.10g}}", value)
        return value

    def require(self, holds: Value, field: str, message: str, *values: Value) -> None:
        """`values` fill the braces of `message`."""
        if holds is False:
            raise InputError(field, message.format(*values) if values else message)
        if holds is not True and not holds.all():
            raise GridFault(holds)

    def _parameter(self, name: str, field: str) -> Value:
        if name not in self._parameters:
            fix = suggest(name, self._parameters) if self._parameters else "give a number, or declare it"
            raise InputError(field, f"{shown(name)} is not among the parameters of a custom model; {fix}")
        self.used.add(name)
        return self._parameters[name]
