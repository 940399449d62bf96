"""docs/validation.md is the command's own output. To renew it:

epiphase reproduce --out reproduction && cp reproduction/report.md docs/validation.md && cp -r reproduction/images docs
"""

import re
from pathlib import Path

import pytest

from epiphase.core.papers import report
from epiphase.core.papers.catalog import PAPERS
from epiphase.core.papers.claims import Finding, Interval
from epiphase.core.papers.paper import Reproduction, reproduce
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.local import run_experiment

DOCS = Path(__file__).parents[3] / "docs"


def _section(page, name):
    return page.partition(f"\n## {name}\n")[2].partition("\n## ")[0].strip()


def _on_the_page(name):
    return _section((DOCS / "validation.md").read_text(encoding="utf-8"), name)


def _written(done):
    return _section(report.to_markdown([done], False, "", ""), done.paper.name)


def _cells(section):
    return [line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("| ")][1:]


def _interval(cell):
    numbers = [float(number) for number in re.findall(r"-?\d[\d.]*(?:e[-+]\d+)?", cell)]
    return Interval(*(numbers * 3)[:3]) if numbers else None


@pytest.mark.parametrize("name", PAPERS)
def test_the_page_is_what_the_code_makes_of_the_pages_own_numbers(name):
    paper, section = PAPERS[name], _on_the_page(name)
    ours = [row[3] for row in _cells(section)]
    findings = [Finding(claim, _interval(cell)) for claim, cell in zip(paper.claims, ours, strict=True)]
    written = _written(Reproduction(paper, {}, findings))
    for cell, row in zip(ours, _cells(written), strict=True):  # A rounded interval may be printed with other digits.
        written = written.replace(" | ".join(row[1:4]), " | ".join([*row[1:3], cell]))
    assert written == section
    assert (DOCS / report.cover_path(paper)).is_file()


@pytest.mark.verify
@pytest.mark.parametrize("name", PAPERS)
def test_the_pages_numbers_are_those_of_this_engine(name):
    done = reproduce(PAPERS[name], lambda preset: run_experiment(parse_spec(preset.spec), workers=2))
    assert _written(done) == _on_the_page(name)
