"""Epiphase in this process, with no server: `run` and `estimate` take a spec, and `run` gives a `Result`.

Every module of the core passes through here, so nothing heavy is imported until it is used.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from epiphase.core.errors import InputError, ResultWarning
from epiphase.core.results.result import Result, compare

if TYPE_CHECKING:
    from epiphase.core.inputs import Inputs, SpecSource
    from epiphase.core.limits import Limits
    from epiphase.core.networks.contacts import Uploads
    from epiphase.core.spec.experiment import Spec
    from epiphase.core.studies.admission import Estimate

__all__ = ["InputError", "Result", "ResultWarning", "compare", "estimate", "presets", "run"]


def run(spec: SpecSource, *, workers: int | None = None, progress: bool = True, limits: Limits | None = None) -> Result:
    """Run an experiment here, with no server. A seed gives the same numbers as on a server.

    Args:
        spec: A [spec](spec.md), as a dictionary or as the path of a JSON or YAML file. It may hold NumPy's numbers and
            arrays, and ranges. Its `network` may be [your own](#your-own-network). The path of a
            [saved result](commands.md#a-saved-result), as a folder or a zip, runs that again.
        workers: How many cores to use. By default all, once there are several seconds of work.
        progress: Whether to show a bar in a terminal or a notebook.
        limits: An `epiphase.core.limits.Limits`, for a spec beyond the [default limits](server.md#limits-and-settings).

    Returns:
        The `Result`. Each of its `warnings` is also issued as a `ResultWarning`.

    Raises:
        InputError: The spec is faulty, or over a limit.

    Example:
        >>> outbreak = core.run(spec)
        >>> round(outbreak["observables"]["attack_rate"]["mean"], 1)
        0.8
    """
    from loky import cpu_count

    from epiphase.core.results.progress import progress_bar
    from epiphase.core.results.rerun import gathered

    with gathered(spec) as (inputs, ambiguities):
        parsed, uploads = _prepare(inputs, limits)

        from epiphase.core.networks.readers.stored import to_bytes
        from epiphase.core.studies.local import run_experiment

        with progress_bar(parsed.name or parsed.kind, wanted=progress) as (move, say):
            cores = workers or cpu_count()
            document = run_experiment(
                parsed, workers=cores, uploads=uploads, limits=limits, on_progress=move, on_interim=say
            )
    network = to_bytes(uploads(parsed.network_id)) if parsed.network_id else None
    return Result(document | {"warnings": [*ambiguities, *document["warnings"]]}, network).warned()


def estimate(spec: SpecSource, *, limits: Limits | None = None) -> Estimate:
    """Check a spec, and say roughly what `run` would take.

    Args:
        spec: As for `run`.
        limits: As for `run`.

    Returns:
        An object with the attributes `points`, `replicas`, `cpu_seconds`, `memory_bytes` and `warnings`.

    Example:
        >>> core.estimate(spec).points
        1
    """
    from epiphase.core.results.rerun import gathered
    from epiphase.core.studies.admission import admit

    with gathered(spec) as (inputs, ambiguities):
        found = admit(*_prepare(inputs, limits), limits)
    return found.model_copy(update={"warnings": [*ambiguities, *found.warnings]})


def presets(*, full: bool = False) -> dict[str, dict[str, Any]]:
    """Give the ready-made specs: the experiments of five papers, and examples of models and interventions.

    Args:
        full: Whether to use the papers' own sizes, which can take hours.

    Returns:
        Each spec by its name. They are copies, free to be changed.

    Example:
        >>> core.presets()["interventions-lockdown"]["kind"]
        'run'
    """
    from copy import deepcopy

    from epiphase.core.papers.presets import PRESETS

    return {name: deepcopy(preset.full_spec if full else preset.spec) for name, preset in PRESETS.items()}


def _prepare(inputs: Inputs, limits: Limits | None) -> tuple[Spec, Uploads]:
    from epiphase.core.limits import Limits
    from epiphase.core.spec.experiment import parse_spec

    document, uploads = inputs.read(limits or Limits())
    return parse_spec(document), uploads
