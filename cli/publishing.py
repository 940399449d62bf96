"""The commands that turn results into parts of a paper. A result is a saved folder, or an experiment on a server."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epiphase import core
from epiphase.cli.figure_flags import Options, with_figure_flags
from epiphase.cli.remote import SOURCE_HELP, Source, Url, connected, is_saved
from epiphase.core.errors import InputError
from epiphase.core.figures.formats import MEDIA_TYPES, Format

if TYPE_CHECKING:
    from matplotlib.figure import Figure

File = Annotated[Path, typer.Option(dir_okay=False, help="The file to write: NAME.pdf, NAME.svg or NAME.png.")]


@with_figure_flags
def figure(result: Source, out: File, url: Url = None, *, figure: Options) -> None:
    """Draw a result again, at another size or in another view. Nothing is simulated."""
    format = _format_of(out)
    _write(_opened(result, url).figure(**figure), out, format)


@with_figure_flags
def compare(
    results: Annotated[list[str], typer.Argument(help=SOURCE_HELP, metavar="RESULT...")],
    out: File,
    label: Annotated[list[str] | None, typer.Option(help="Repeated, what the legend calls each.")] = None,
    url: Url = None,
    *,
    figure: Options,
) -> None:
    """Draw several results of one kind on one pair of axes."""
    from epiphase.core.figures.options import check_compared

    format = _format_of(out)
    check_compared(len(results), "results")
    _write(core.compare([_opened(result, url) for result in results], label or None, **figure), out, format)


def methods(result: Source, url: Url = None) -> None:
    """Print a paragraph of methods for a paper, with the seed and the version."""
    print(_opened(result, url).methods())


def _opened(source: str, url: str | None) -> core.Result:
    from epiphase.core.results.names import renamed

    if is_saved(source):
        return core.Result.load(source)
    with connected(url) as client:
        experiment = client.experiment(source)
        if experiment.status != "succeeded":
            sys.exit(f"The status of {source} is {experiment.status}; `epiphase result {source} --wait` waits for it.")
        return core.Result(renamed(experiment.result(), experiment.own_name))


def _format_of(out: Path) -> Format:
    for format in MEDIA_TYPES:
        if out.suffix.lower() == f".{format}":
            return format
    raise InputError("out", f"{out.name!r} does not say its format; end it in .pdf, .svg or .png")


def _write(drawn: "Figure", out: Path, format: Format) -> None:
    from epiphase.core.figures.style import encode

    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(encode(drawn, format))
    print(f"Saved {out}.", file=sys.stderr)
