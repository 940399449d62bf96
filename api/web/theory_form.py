"""The form of a request to the theory. Like that of a spec, it is laid out from the request's own class."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from epiphase.api.web.controls import Control, controls_of
from epiphase.api.web.section_form import Group, SectionForm
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.models import MODEL_TYPES
from epiphase.core.spec.networks import NETWORK_TYPES
from epiphase.core.spec.population import Population
from epiphase.core.theory.requests import Question, Window
from epiphase.core.theory.topics import Topic

_MOST_AXES = 3


class TheoryForm(SectionForm):
    """What was typed for one question stays for the next, as far as that has the same fields."""

    whole = "request"

    def __init__(self, topic: Topic, texts: Mapping[str, str], networks: Mapping[str, str]) -> None:
        self._shape = topic.request
        super().__init__(texts, networks)

    def _groups(self) -> Iterator[Group]:
        shape, own = self._shape, controls_of(self._shape)
        if not issubclass(shape, Question):
            yield Group("question", "Degrees", [own["degrees"], own["recovery_rate"]])
            yield Group("infection_rate", "Infection rates", list(controls_of(Window, "infection_rate.").values()))
            return
        sections = [self._typed("model", MODEL_TYPES)]
        if "network" in shape.model_fields:
            sections.append(self._network([own.pop(name) for name in shape.numbers]))
        yield from sections
        if own:
            yield Group("question", "Options", list(own.values()))
        parameters = self._parameters([control for group in sections for control in group.controls], shape.sections)
        bare = self._texts.get("network.type", "") not in NETWORK_TYPES
        yield from self._axes({name: name for name in shape.numbers if bare} | parameters, _MOST_AXES)
        if "initial" in shape.model_fields:
            start = controls_of(Initial, "initial.")
            del start["phases"]
            yield Group("initial", "Start", list(start.values()), folded=True)
        if "population" in shape.model_fields:
            yield Group("population", "Groups", list(controls_of(Population, "population.").values()), folded=True)

    def _network(self, numbers: list[Control]) -> Group:
        """A bare κ or degree is one more choice among the types."""
        group = self._typed("network", NETWORK_TYPES)
        group = group._replace(controls=[one for one in group.controls if one.name != "network.realizations"])
        if not numbers:
            return group
        (kind,) = (control for control in group.controls if control.name == "network.type")
        kind = replace(kind, choices={"": f"only its {numbers[0].name}", **kind.choices}).filled(self._texts)
        others = [control for control in group.controls if control.name != kind.name]
        return group._replace(controls=[kind, *(others if kind.text else numbers)])
