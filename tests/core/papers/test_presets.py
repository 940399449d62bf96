import subprocess
import sys

import pytest

from epiphase.core.papers.catalog import PAPERS
from epiphase.core.papers.presets import PRESETS, examples
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.spec.files import decode_document
from epiphase.core.studies.admission import admit
from tests.docs.manual import ROOT


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_is_admitted_at_both_sizes(name):
    default, full = (admit(parse_spec(spec)) for spec in (PRESETS[name].spec, PRESETS[name].full_spec))
    assert 0 < default.replicas <= full.replicas


def test_the_presets_are_those_of_the_papers_and_of_other_models_and_no_two_share_a_name():
    reproduced = [preset for paper in PAPERS.values() for preset in paper.presets]
    assert list(PRESETS.values()) == [*reproduced, *examples.PRESETS]


def test_an_example_is_a_preset_that_its_opening_comment_describes():
    cascade = PRESETS["models-watts-cascade"]
    assert cascade.spec == decode_document((ROOT / "examples" / "watts_cascade.yaml").read_bytes())
    assert cascade.description.startswith("A node adopts") and cascade.description.endswith("1.02 and 5.76.")


def test_presets_load_without_numba():
    script = "import sys, epiphase.core.papers.presets; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "numba" not in loaded
