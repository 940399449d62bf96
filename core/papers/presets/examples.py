"""Starting points for a lab's own model, or its study of interventions. Each is a file in `examples/`."""

from importlib.resources import files
from itertools import takewhile

from epiphase.core.papers.preset import Preset, preset
from epiphase.core.spec.files import decode_document

_NAMES = {
    "models": ("seir-gamma", "silent-carriers", "two-strains", "rumour", "watts-cascade"),
    "interventions": ("vaccination", "lockdown", "ring-vaccination"),
}


def _example(topic: str, name: str) -> Preset:
    """The comment at the top of its file describes it."""
    content = files("epiphase.examples").joinpath(f"{name.replace('-', '_')}.yaml").read_bytes()
    comment = takewhile(lambda line: line.startswith("# "), content.decode().splitlines())
    spec = decode_document(content)
    return preset(topic, name, spec["name"], " ".join(line[2:] for line in comment), spec)


PRESETS = tuple(_example(topic, name) for topic, names in _NAMES.items() for name in names)
