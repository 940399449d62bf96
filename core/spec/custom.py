"""A model written out as data: its compartments, its transitions, and its transmissions with their rules."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Protocol, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, ValidationError, model_validator

from epiphase.core.errors import InputError
from epiphase.core.spec.base import MAX_RATE, FrozenDict, Real, Section, Text
from epiphase.core.spec.expressions import NAME, Evaluator, GridFault, Number, Value, names_in
from epiphase.core.spec.periods import Distribution, Period, check_period
from epiphase.core.wording import shown, suggest

Contagion = Literal["per_contact", "any_contact", "fraction", "threshold"]
SURE_BY_DEFAULT = ("fraction", "threshold")
"""Under these rules a probability may be left out, and is then 1."""


class _Rule(Protocol):
    @property
    def contagion(self) -> Contagion: ...
    @property
    def at_least(self) -> float | str | None: ...
    @property
    def at_least_fraction(self) -> float | str | None: ...


def idle_under(contagion: str) -> set[str]:
    return set() if contagion == "threshold" else {"at_least", "at_least_fraction"}


def check_threshold(rule: _Rule, value: Evaluator, within: str = "") -> None:
    given = [name for name in ("at_least", "at_least_fraction") if getattr(rule, name) is not None]
    if given and rule.contagion != "threshold":
        raise InputError(within + given[0], "applies only to contagion: threshold; add that, or remove it")
    if rule.contagion == "threshold" and len(given) != 1:
        raise InputError(f"{within}at_least", "a threshold needs either at_least or at_least_fraction; give one")
    if rule.at_least is not None:
        count = value.between(rule.at_least, 1, 1e9, f"{within}at_least")
        # An expression is rounded up, so that a search or a refinement can vary its parameter smoothly.
        whole = isinstance(rule.at_least, str) or count % 1 == 0
        value.require(whole, f"{within}at_least", "counts neighbours, and is {:g}; use a whole number", count)
    if rule.at_least_fraction is not None:
        value.between(rule.at_least_fraction, 1e-9, 1, f"{within}at_least_fraction")


MAX_COMPARTMENTS = 32
_MAX_MOVES = 128
_SUM_TOLERANCE = 1e-9


def _name(text: str) -> str:
    if not (0 < len(text) <= 60 and text.isprintable() and text == text.strip()):
        raise InputError("", f"{shown(text)} is no name; use 1 to 60 printable characters, with no space at the ends")
    return text


Name = Annotated[Text, AfterValidator(_name)]
Names = Annotated[
    tuple[Name, ...],
    Field(min_length=1, max_length=MAX_COMPARTMENTS),
    BeforeValidator(lambda names: [names] if isinstance(names, str) else names, json_schema_input_type=str | list[str]),
]
_NAME: TypeAdapter[str] = TypeAdapter(Name)
_BRANCHES: TypeAdapter[dict[str, float | str]] = TypeAdapter(dict[Name, Number])
Destination = Annotated[
    str | Annotated[dict[str, float | str], AfterValidator(FrozenDict)],
    BeforeValidator(lambda to: (_BRANCHES if isinstance(to, dict) else _NAME).validate_python(to)),
]


class _Move(Section):
    source: Name = Field(alias="from")
    rate: Number | None = Field(None, description="In continuous time. A number, or such as `beta / 2`")
    prob: Number | None = Field(None, description="For each step, in discrete time. A number, or such as `beta / 2`")

    @classmethod
    def idle_fields(cls, chosen: Mapping[str, str]) -> set[str]:
        return {"rate" if chosen["time"] == "discrete" else "prob"} | idle_under(chosen.get("contagion", ""))

    def strength(self, discrete: bool, value: Evaluator, field: str = "") -> Value | None:
        """The rate or the probability, if it has the one that suits this kind of time."""
        right, wrong = ("prob", "rate") if discrete else ("rate", "prob")
        if getattr(self, wrong) is not None:
            time = "discrete" if discrete else "continuous"
            raise InputError(f"{field}.{wrong}", f"does not apply in {time} time; use {right}")
        number = getattr(self, right)
        return None if number is None else value.between(number, 0, 1 if discrete else MAX_RATE, f"{field}.{right}")


class Transmission(_Move):
    """A node in `from` moves to `to` through its neighbours in `by`."""

    to: Name
    by: Names = Field(description="A compartment, or a list of them")
    contagion: Contagion = "per_contact"
    at_least: Number | None = Field(None, description="For `threshold`: a count of neighbours")
    at_least_fraction: Number | None = Field(None, description="For `threshold`: a fraction of the neighbours")

    @model_validator(mode="before")
    @classmethod
    def _refuse_branches(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("to"), dict):
            raise InputError("to", "only a transition can branch; lead to a compartment that branches with after: 0")
        return data

    def numbers(self) -> list[Any]:
        return [self.rate, self.prob, self.at_least, self.at_least_fraction]


class Transition(_Move):
    """A node leaves `from` by itself: at a `rate`, with a `prob`, or `after` a period."""

    alternatives: ClassVar = {"period": ("rate", "prob", "after")}

    to: Destination = Field(description="A compartment, or several with their probabilities")
    after: Period | None = None

    @property
    def branches(self) -> Mapping[str, float | str]:
        return {self.to: 1.0} if isinstance(self.to, str) else self.to

    def numbers(self) -> list[Any]:
        period = self.after.numbers() if isinstance(self.after, Distribution) else [self.after]
        return [self.rate, self.prob, *self.branches.values(), *period]


class Custom(Section):
    """Any compartment model. Each of its numbers may be an expression of `parameters`, with + - * / and brackets."""

    type: Literal["custom"]
    time: Literal["continuous", "discrete"]
    compartments: Annotated[tuple[Name, ...], Field(min_length=2, max_length=MAX_COMPARTMENTS)] = Field(
        description="Names, such as S, I, R. Nodes start in the first"
    )
    parameters: Annotated[dict[Text, Real], Field(max_length=100), AfterValidator(FrozenDict)] = Field(
        default_factory=FrozenDict, description="Names with their values, such as `{beta: 0.6}`"
    )
    transmissions: Annotated[tuple[Transmission, ...], Field(min_length=1, max_length=_MAX_MOVES)] = Field(
        description="Such as `{from: S, to: I, by: I, rate: beta}`"
    )
    transitions: Annotated[tuple[Transition, ...], Field(max_length=_MAX_MOVES)] = Field(
        (), description="Such as `{from: I, to: R, after: 1.5}`"
    )
    infectious: Names | None = Field(None, description="What prevalence counts. By default, those in a `by`")
    infected: Names | None = Field(None, description="What survival counts. By default, also the stages before those")
    immunizable: Names | None = Field(
        None, description="Whom vaccination protects. By default, those in which a first infection can occur"
    )

    @property
    def discrete(self) -> bool:
        return self.time == "discrete"

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_names()
        self._check_effects()
        value = Evaluator(self.parameters)
        self._check_numbers(value)
        for name in sorted(self.parameters.keys() - value.used):
            if not NAME.fullmatch(name):
                raise InputError(
                    "parameters", f"{shown(name)} is no name; use letters, digits and _, with a letter first"
                )
            raise InputError(f"parameters.{name[:100]}", "no expression uses it; use it, or remove it")
        return self

    def first_fault(self, grid: Mapping[str, Sequence[float]]) -> dict[str, float] | None:
        """Values of these parameters at which the model is impossible, if any combination of them is."""
        columns = dict(zip(grid, np.meshgrid(*grid.values(), indexing="ij", sparse=True), strict=True))
        try:
            with np.errstate(all="ignore"):
                self._check_numbers(Evaluator({**self.parameters, **columns}))
        except GridFault as fault:
            indices = np.unravel_index(fault.holds.argmin(), fault.holds.shape)
            return {name: grid[name][index] for name, index in zip(grid, indices, strict=True)}
        return None

    def _named(self) -> Iterator[tuple[str, Iterable[str]]]:
        for field in ("compartments", "infectious", "infected", "immunizable"):
            yield field, getattr(self, field) or ()
        for field, move in _numbered("transmissions", self.transmissions):
            yield from ((f"{field}.from", [move.source]), (f"{field}.to", [move.to]), (f"{field}.by", move.by))
        for field, transition in _numbered("transitions", self.transitions):
            yield from ((f"{field}.from", [transition.source]), (f"{field}.to", transition.branches))

    def _check_names(self) -> None:
        for field, names in self._named():
            seen = set()
            for name in names:
                if name not in self.compartments:
                    raise InputError(field, f"{shown(name)} is no compartment; {suggest(name, self.compartments)}")
                if name in seen:
                    raise InputError(field, f"names {shown(name)} twice; list it once")
                seen.add(name)
        for name in self.compartments:
            if f"{name}_stderr" in self.compartments:
                raise InputError("compartments", f"{shown(name + '_stderr')} is how tables name an error; rename it")

    def _check_effects(self) -> None:
        """A move back into the same compartment means something only if it restarts a period, as a booster does."""
        timed = {
            move.source for move in self.transitions if move.after is not None and {*move.branches} != {move.source}
        }
        moves = [(field, move.source, {move.to}) for field, move in _numbered("transmissions", self.transmissions)]
        moves += [(field, move.source, {*move.branches}) for field, move in _numbered("transitions", self.transitions)]
        for field, source, targets in moves:
            if targets == {source} and source not in timed:
                raise InputError(f"{field}.to", f"leads back to {shown(source)}, and changes nothing; name another")

    def _check_numbers(self, value: Evaluator) -> None:
        name = "prob" if self.discrete else "rate"
        for field, move in _numbered("transmissions", self.transmissions):
            check_threshold(move, value, f"{field}.")
            if move.strength(self.discrete, value, field) is None and not (
                self.discrete and move.contagion in SURE_BY_DEFAULT
            ):
                raise InputError(f"{field}.{name}", "missing; add it")
        leaving, instant = dict.fromkeys(self.compartments, 0.0), []
        for field, transition in _numbered("transitions", self.transitions):
            _check_branches(transition, value, f"{field}.to")
            strength = transition.strength(self.discrete, value, field)
            if (strength is None) == (transition.after is None):
                fault = "missing" if strength is None else "conflicts with after"
                raise InputError(f"{field}.{name}", f"{fault}; give either {name} or after")
            if transition.after is not None:
                instant.append(
                    (field, transition, check_period(transition.after, self.discrete, value, f"{field}.after"))
                )
            elif self.discrete:
                total = leaving[transition.source] = leaving[transition.source] + strength
                message = "brings the probabilities of leaving {} to {:.10g}; keep their sum to 1"
                value.require(total <= 1 + _SUM_TOLERANCE, f"{field}.prob", message, shown(transition.source), total)
        _check_cycles([entry for entry in instant if entry[2] is not False], value)


def _numbered(field: str, moves: Sequence[Any]) -> Iterator[tuple[str, Any]]:
    return ((f"{field}[{index}]", move) for index, move in enumerate(moves))


def _check_branches(transition: Transition, value: Evaluator, field: str) -> None:
    total = sum((value.between(share, 0, 1, f"{field}.{name}") for name, share in transition.branches.items()), 0.0)
    value.require(abs(total - 1) <= _SUM_TOLERANCE, field, "the branches sum to {:.10g}; make them sum to 1", total)


def _check_cycles(instant: list[tuple[str, Transition, Value]], value: Evaluator) -> None:
    """Strike out each transition of no length that leads to no other. Whatever remains leads into a cycle."""
    left = [skips for _, _, skips in instant]
    for _ in range(min(len(instant), MAX_COMPARTMENTS)):
        onward: dict[str, Value] = {}
        for (_, transition, _), remains in zip(instant, left, strict=True):
            onward[transition.source] = onward.get(transition.source, False) | remains
        left = [skips & (sum(onward.get(name, 0) for name in move.branches) > 0) for _, move, skips in instant]
    for (field, _, _), remains in zip(instant, left, strict=True):
        value.require(
            remains == 0, f"{field}.after", "leads into a cycle of zero length; give one stage a period above 0"
        )


def parameter_names(model: Mapping[str, Any]) -> list[str] | None:
    """Those that a raw model declares or uses: one that varies need not be declared. None if a move is faulty."""
    declared = model.get("parameters")
    names = [str(name) for name in declared] if isinstance(declared, dict) else []
    for field, shape in (("transmissions", Transmission), ("transitions", Transition)):
        moves = model.get(field, ())
        if not isinstance(moves, list | tuple):
            return None
        for raw in moves[:_MAX_MOVES]:
            try:
                names += [name for number in shape.model_validate(raw).numbers() for name in names_in(number)]
            except ValidationError:
                return None
    return list(dict.fromkeys(names))
