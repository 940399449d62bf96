"""The command that reproduces the papers."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiphase.cli import output
from epiphase.cli.options import Json, Workers, cores
from epiphase.cli.tables import new_console
from epiphase.core.results.progress import progress_bar

if TYPE_CHECKING:
    from epiphase.core.papers.paper import Reproduction
    from epiphase.core.papers.preset import Preset

_COVER_DPI = 90
_PAPERS = "saif-2019, saif-small-world, agiza-2003, parshani-2010 or rozhnova-2009, or the start of a name."


def reproduce(
    paper: Annotated[str | None, typer.Argument(help=f"{_PAPERS} All five by default.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Use the papers' own sizes, which takes hours.")] = False,
    as_json: Json = False,
    out: Annotated[
        Path, typer.Option(file_okay=False, help="A folder for the report, the figures and the results.")
    ] = Path("reproduction"),
    workers: Workers = None,
) -> None:
    """Redo the figures and tables of five papers, and judge each of their claims. It takes minutes, and no server."""
    from epiphase.core.papers import page, report
    from epiphase.core.papers import paper as papers
    from epiphase.core.papers.catalog import papers_named

    chosen, done = papers_named(paper), []
    for each in chosen:  # Before the work, so that a bad folder does not waste it.
        (out / each.name).mkdir(parents=True, exist_ok=True)
    for each in chosen:
        done.append(papers.reproduce(each, partial(_run, full=full, workers=cores(workers), out=out)))
        _write_figures(done[-1], out)
        if not as_json:
            _print_findings(done[-1])
    command = " ".join(filter(None, ["epiphase reproduce", paper, "--full" if full else None]))
    document = report.to_json(done, full)
    (out / "report.json").write_bytes(output.json_line(document))
    (out / "report.md").write_text(page.to_markdown(done, full, command, _processor()), encoding="utf-8")
    if as_json:
        output.print_json(document)
    print(f"Saved report.md, the figures and the results in {out}.", file=sys.stderr)


def _run(preset: "Preset", *, full: bool, workers: int, out: Path) -> dict[str, Any]:
    from epiphase.core.spec.experiment import parse_spec
    from epiphase.core.studies.local import run_experiment

    spec = parse_spec(preset.full_spec if full else preset.spec)
    with progress_bar(preset.name) as (move, say):
        result = run_experiment(spec, workers=workers, on_progress=move, on_interim=say)
    (out / preset.paper / f"{preset.name}.json").write_bytes(output.json_line(result))
    return result


def _write_figures(done: "Reproduction", out: Path) -> None:
    from epiphase.core.figures.style import encode
    from epiphase.core.papers.page import cover_path

    figures = {name: done.figure(name) for name in done.paper.plates}
    for name, figure in figures.items():
        (out / done.paper.name / f"{name}.png").write_bytes(encode(figure, "png"))
    cover = out / cover_path(done.paper)
    cover.parent.mkdir(parents=True, exist_ok=True)
    figures[done.paper.cover].savefig(cover, dpi=_COVER_DPI)


def _print_findings(done: "Reproduction") -> None:
    from rich.table import Table

    from epiphase.core.papers.claims import our_text, published_text

    colors = {"agrees": "green", "differs": "red", "inconclusive": "yellow"}
    console = new_console()
    table = Table("Where", "Claim", "Verdict", title=done.paper.citation, title_justify="left", box=None)
    for finding in done.findings:
        measurement, ours = finding.deciding
        numbers = f"{measurement.text}: {our_text(ours)}. Paper: {published_text(measurement.published)}."
        remark = finding.cause or finding.caveat
        verdict = console.render_str(finding.verdict, style=colors[finding.verdict])
        table.add_row(finding.claim.source, "\n".join(filter(None, (finding.claim.text, remark, numbers))), verdict)
    console.print(table)
    for item, _ in done.set_apart:
        console.print(f" Set apart, {item.ground}: {item.text}.")
    console.print()


def _processor() -> str:
    import platform

    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())
