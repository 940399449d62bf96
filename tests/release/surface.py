"""What a program can rely on, as sets of plain lines. A later release may add lines, and may drop none."""

import importlib
import inspect

import typer

PUBLIC = {
    "epiphase.client": "Client ClientError Experiment ExperimentStoppedError InputError RefusedError Result "
    "UnreachableError",
    "epiphase.core": "InputError Result estimate run",
    "epiphase.core.figures.style": "BLUE VERMILION encode new_figure",
    "epiphase.core.figures.theory": "theory_figure",
    "epiphase.core.limits": "Limits",
    "epiphase.core.spec.experiment": "parse_spec",
    "epiphase.core.studies.local": "run_experiment",
    "epiphase.core.theory.answers": "bifurcations critical_rates loops reinfection steady_state trajectory",
    "epiphase.core.theory.tables": "rows",
}
"""What the README, the manual and the examples name."""


def _calls(name, value):
    yield name
    if inspect.isfunction(value):
        for place, parameter in enumerate(inspect.signature(value).parameters.values()):
            yield f"{name}({parameter.name}{'=' if parameter.kind == parameter.KEYWORD_ONLY else f' at {place}'})"
            if parameter.default is not parameter.empty:
                yield f"{name}({parameter.name} is optional)"
    elif inspect.isclass(value):
        for member, inner in vars(value).items():
            if member == "__init__" or not member.startswith(("_", "model_")):
                yield from _calls(f"{name}.{member}", getattr(inner, "__func__", inner))
        yield from (f"{name}.{field}" for field in getattr(value, "model_fields", ()))


def names():
    for path, members in PUBLIC.items():
        module = importlib.import_module(path)
        for member in members.split():
            yield from _calls(f"{path}.{member}", getattr(module, member))


def commands(command=None, name="epiphase"):
    from epiphase.cli.main import app

    command = command or typer.main.get_command(app)
    yield name
    yield from (f"{name} {flag}" for option in command.params for flag in (*option.opts, *option.secondary_opts))
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def _choices(schema):
    yield from schema.get("enum", [schema["const"]] if "const" in schema else [])
    for option in schema.get("anyOf", ()):
        yield from _choices(option)


def routes(document):
    """Each route with its parameters and statuses, and each schema with its fields and their choices."""
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield from (f"{method} {path} {status}" for status in operation["responses"])
            yield from (f"{method} {path} ?{parameter['name']}" for parameter in operation.get("parameters", ()))
    for name, schema in document["components"]["schemas"].items():
        for field, about in schema.get("properties", {}).items():
            yield f"{name}.{field}"
            yield from (f"{name}.{field} = {choice}" for choice in _choices(about))
            if field not in schema.get("required", ()):
                yield f"{name}.{field} is optional"
