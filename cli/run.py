"""The commands that take a spec and need no server."""

from epiphase import core
from epiphase.cli import output
from epiphase.cli.figure_flags import Options, with_figure_flags
from epiphase.cli.options import Json, Out, SpecPath, Workers, prepare_result_folder
from epiphase.core.results.progress import duration


@with_figure_flags
def run(spec: SpecPath, workers: Workers = None, as_json: Json = False, out: Out = None, *, figure: Options) -> None:
    """Run an experiment here, with no server. A seed gives the same numbers as on the server."""
    from epiphase.store.settings import load_settings

    prepare_result_folder(out)
    output.deliver(core.run(spec, workers=workers, limits=load_settings()), as_json, out, **figure)


def estimate(spec: SpecPath, as_json: Json = False) -> None:
    """Check a spec, and say roughly what it would take."""
    from epiphase.store.settings import load_settings

    found = core.estimate(spec, limits=load_settings())
    if as_json:
        output.print_json(found)
    else:
        output.print_fields(
            {
                "points": f"{found.points:,}",
                "replicas": f"{found.replicas:,}",
                "CPU time": f"about {duration(found.cpu_seconds)}",
                "memory": f"{found.memory_bytes / 2**20:,.0f} MiB for each core",
            }
        )
    output.print_warnings(found.warnings)
