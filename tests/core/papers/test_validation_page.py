"""docs/validation.md is the command's own output. To renew it:

epiphase reproduce --out reproduction && cp reproduction/report.md docs/validation.md && cp -r reproduction/images docs
"""

import re
from pathlib import Path

import pytest

from epiphase.core.papers import page
from epiphase.core.papers.catalog import PAPERS
from epiphase.core.papers.claims import Finding, Interval, Measured
from epiphase.core.papers.paper import Reproduction, reproduce
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.local import run_experiment

DOCS = Path(__file__).parents[3] / "docs"
PAGE = (DOCS / "validation.md").read_text(encoding="utf-8")

_OURS = re.compile(r"^(\| (?!Measurement ).+ \| .+ \| )(.+) \|$", re.MULTILINE)


def _section(name):
    return f"## {name}\n" + PAGE.partition(f"\n## {name}\n")[2].partition("\n## ")[0]


def _interval(cell):
    numbers = [float(number) for number in re.findall(r"-?\d[\d.]*(?:e[-+]\d+)?", cell)]
    return Interval(*(numbers * 3)[:3]) if numbers else None


def _read_back(name):
    """The reproduction that the page's own numbers make."""
    paper, cells = PAPERS[name], (ours for _, ours in _OURS.findall(_section(name)))

    def measured(item):
        return [Measured(measurement, _interval(next(cells))) for measurement in item.evidence]

    findings = [Finding(claim, measured(claim)) for claim in paper.claims]
    return Reproduction(paper, {}, findings, [(item, measured(item)) for item in paper.unjudged])


@pytest.mark.parametrize("name", PAPERS)
def test_the_page_is_what_the_code_makes_of_the_pages_own_numbers(name):
    done = _read_back(name)
    # A rounded interval may be printed with other digits.
    assert _OURS.sub(r"\1", page.section(done)) == _OURS.sub(r"\1", _section(name))
    assert (DOCS / page.cover_path(done.paper)).is_file()


@pytest.mark.parametrize("name", PAPERS)
def test_each_claim_stands_once(name):
    text = " ".join(PAGE.split())
    assert [claim.text for claim in PAPERS[name].claims if text.count(claim.text) != 1] == []


@pytest.mark.parametrize("name", PAPERS)
def test_the_presets_are_large_enough_to_settle_every_claim(name):
    assert [finding.claim.text for finding in _read_back(name).findings if finding.verdict == "inconclusive"] == []


@pytest.mark.verify
@pytest.mark.parametrize("name", PAPERS)
def test_the_pages_numbers_are_those_of_this_engine(name):
    done = reproduce(PAPERS[name], lambda preset: run_experiment(parse_spec(preset.spec), workers=2))
    assert page.section(done) == _section(name)
