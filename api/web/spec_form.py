"""The form of a spec. It is laid out from the spec's classes, so a new field or network type shows up by itself."""

from collections.abc import Iterator, Mapping

from epiphase.api.web.controls import Control, controls_of, menu
from epiphase.api.web.layout import Group, about, fields_of, flat, list_groups, rows_of
from epiphase.api.web.measure_form import measure_group
from epiphase.api.web.model_form import model_groups
from epiphase.api.web.network_form import Grouping, Offered, initial_groups, network_group
from epiphase.api.web.section_form import SectionForm, axis_fields
from epiphase.core.spec.experiment import KIND_FIELDS, SECTIONS, Spec
from epiphase.core.spec.interventions import INTERVENTION_TYPES
from epiphase.core.spec.search import Cutoffs, Search

_KINDS = {
    "run": "A run follows one epidemic in time.",
    "sweep": "A sweep measures the epidemic while one number, or several, vary.",
    "threshold": "A threshold search finds where the epidemic begins to spread, or stops.",
    "phase_diagram": "A phase diagram maps where the epidemic lives, in the plane of two numbers.",
}


class SpecForm(SectionForm):
    whole = "spec"

    def __init__(self, texts: Mapping[str, str], networks: Mapping[str, Offered]) -> None:
        self.kind = controls_of(Spec)["kind"].filled(texts).text
        super().__init__(texts, networks)

    @property
    def searches(self) -> bool:
        return "search" in KIND_FIELDS[self.kind].own

    @property
    def _varying(self) -> list[str]:
        return axis_fields(KIND_FIELDS[self.kind].most_axes) + ["search.parameter"] * self.searches

    def _groups(self) -> Iterator[Group]:
        texts, varied = self._texts, self._varied
        top = {name: control.filled(texts) for name, control in controls_of(Spec).items()}
        network, attributes = network_group(texts, self._networks)
        grouping = Grouping(texts, attributes)
        groups = [
            Group("experiment", "Experiment", [top["kind"], top["name"], top["tags"]], about=_KINDS[self.kind]),
            *model_groups(texts, varied),
            network,
            *grouping.groups,
            *initial_groups(texts, varied, grouping),
            *list_groups("interventions", "intervention", self._interventions(grouping)),
        ]
        numeric = self._parameters(groups, SECTIONS)
        if self.searches:
            groups.append(
                Group("search", "Search", self._ranged(Search, "search", {"": "choose"} | numeric), about=about(Search))
            )
        groups += self._axes(numeric, KIND_FIELDS[self.kind].most_axes)
        idle = Spec.idle_fields({"kind": self.kind, "criterion": texts.get("search.criterion", "")})

        def those(*names: str) -> list[Control]:
            return [top[name] for name in names if name not in idle]

        groups.append(Group("sizes", "Simulation", those("duration", "burn_in", "replicas", "seed", "refine")))
        if "measure" not in idle:
            others = [*(control for group in groups for control in group.controls), *those("quasi_stationary")]
            measurements, sampled = measure_group(texts, list(map(self._unless_varied, others)))
            groups.append(measurements)
            idle |= set() if sampled else {"sample_interval"}
        yield from groups
        if sampling := those("sample_interval", "quasi_stationary"):
            yield Group("sampling", "Sampling", sampling, folded=True)
        if "cutoffs" not in idle:
            yield Group("cutoffs", "Cutoffs", self._filled(controls_of(Cutoffs, "cutoffs.")), True, about(Cutoffs))

    def _interventions(self, grouping: Grouping) -> Iterator[tuple[str, list[Control], str]]:
        for row in rows_of("interventions", self._texts):
            kind = Control(f"{row}.type", choices=menu(INTERVENTION_TYPES), title="type of intervention")
            shape = INTERVENTION_TYPES[kind.filled(self._texts).text]
            fields = fields_of(shape, row, self._texts, ()) | {"type": [kind.filled(self._texts)]}
            if "group" in fields:
                fields["group"] = grouping.one_group(fields["group"][0])
            yield row, flat(fields), about(shape)
