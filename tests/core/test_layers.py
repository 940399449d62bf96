"""Code asks the `Process` and the network's family. It does not ask which model, network or kind it has."""

import ast
from pathlib import Path
from typing import get_args

import pytest

from epiphase.core.spec import experiment, models, networks

ROOT = Path(__file__).parents[2]
SOURCES = [
    path.relative_to(ROOT).as_posix()
    for folder in ("api", "cli", "client", "core", "store", "worker")
    for path in sorted((ROOT / folder).rglob("*.py"))
]
MODEL_CLASSES = {shape.__name__ for shape in models.MODEL_TYPES.values()}
NETWORK_CLASSES = {
    name for name, value in vars(networks).items() if getattr(value, "__module__", "") == networks.__name__
}
VARIANTS = get_args(models.Automaton.model_fields["variant"].annotation)
# The words `discrete` and `continuous` count too: a process answers for its own kind of time.
MODEL_WORDS = {*models.MODEL_TYPES, *get_args(models.Compartments), *VARIANTS}
KINDS = {
    "model": (MODEL_CLASSES, MODEL_WORDS, ("core/spec/", "core/resolve/model.py")),
    "kind": (set(), set(experiment.KIND_FIELDS) - {"threshold"}, ()),  # That word is also a rule of contagion.
    # `inputs` reads a spec's text before it is a spec, to find the file that it names.
    "network": (
        NETWORK_CLASSES,
        set(networks.NETWORK_TYPES),
        ("core/spec/", "core/networks/families/", "core/inputs.py"),
    ),
}


def questions(source, classes, words):
    """The lines that test for one of those classes, or compare something with one of those words."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("isinstance", "issubclass"):
            asked = node.args[1]
        elif isinstance(node, ast.Compare | ast.MatchClass | ast.MatchValue):
            asked = node
        else:
            continue
        for part in ast.walk(asked):
            named = getattr(part, "id", getattr(part, "attr", None))
            if named in classes or (isinstance(part, ast.Constant) and part.value in words):
                yield node.lineno


@pytest.mark.parametrize("kind", KINDS)
def test_only_its_owner_asks_for_a_type(kind):
    classes, words, owners = KINDS[kind]
    outside = [path for path in SOURCES if not path.startswith(owners)]
    assert [(path, line) for path in outside for line in questions((ROOT / path).read_text(), classes, words)] == []


@pytest.mark.parametrize(
    ("kind", "source"),
    [
        ("model", "isinstance(model, Discrete | Automaton)"),
        ("model", "spec['model'].get('compartments') in ('sir', 'sis')"),
        ("network", "network.type != 'ring'"),
        ("network", "match network:\n case networks.Lattice(): pass"),
    ],
)
def test_the_guard_sees_a_question(kind, source):
    assert list(questions(source, *KINDS[kind][:2]))
