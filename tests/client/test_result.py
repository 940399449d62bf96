import base64
import io
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter

from epiphase import core
from tests.system import specs

SEARCH = {"parameter": "model.infection_prob", "low": 0.8, "high": 0.9, "tolerance": 0.2}


@pytest.fixture(scope="module")
def sweep():
    return core.run(specs.sweep(), workers=1)


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("epiphase.core", {"numpy", "pydantic"}),
        ("epiphase.core.spec.experiment", {"numba", "pandas", "matplotlib"}),
        ("epiphase.client", {"numba", "pandas", "matplotlib", "epiphase.store", "sqlalchemy"}),
        ("epiphase.core.figures.render", {"numba"}),
    ],
)
def test_an_import_stays_light(module, unwanted):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not unwanted & set(loaded)


def test_the_dataframe_is_the_csv_and_the_saved_result_is_the_result(sweep, tmp_path):
    sweep.save(tmp_path / "new")
    pd.testing.assert_frame_equal(sweep.to_dataframe(), pd.read_csv(tmp_path / "new/result.csv"))
    assert list(sweep.to_dataframe()["model.infection_prob"]) == [0.02, 0.1, 0.3]
    assert core.Result.load(tmp_path / "new") == sweep
    assert (tmp_path / "new/figure.pdf").read_bytes().startswith(b"%PDF")


def test_a_search_that_finds_nothing_gives_an_empty_table_with_its_columns():
    table = core.run(specs.sweep(kind="threshold", axes=[], search=SEARCH), workers=1).to_dataframe()
    assert table.empty and {"edge", "value", "low", "high"} <= set(table.columns)


def test_a_notebook_shows_a_result_and_a_figure(sweep):
    for shown in (sweep, sweep.figure(observable="survival")):
        image = DisplayFormatter().format(shown)[0]["image/png"]
        assert (base64.b64decode(image) if isinstance(image, str) else image).startswith(b"\x89PNG")
    sweep.figure().savefig(file := io.BytesIO(), format="svg")
    assert b"<svg" in file.getvalue()


def test_a_spec_may_hold_numpy_values_and_ranges():
    axes = [
        {"parameter": "model.infection_prob", "values": np.linspace(0, 1, 5)},
        {"parameter": "model.infectious_steps", "values": range(1, 4)},
    ]
    assert core.estimate(specs.sweep(axes=axes, replicas=np.int64(2))).replicas == 30


def test_an_epidemic_walks_along_a_networkx_graph():
    model = {"type": "discrete", "compartments": "sis", "infection_prob": 1, "infectious_steps": 100}
    graph = nx.path_graph([(0, 0), "a <b> & 'c'", "Łódź", 7])
    graph.add_edge(7, 7)
    graph.add_node("alone")
    with pytest.warns(UserWarning, match="self-loop|isolated"):
        result = core.run(specs.run(model=model, network=graph, initial={"infected_nodes": ["(0, 0)"]}), workers=1)
    assert result["series"]["infected"][:5] == pytest.approx([0.2, 0.4, 0.6, 0.8, 0.8])


@pytest.mark.parametrize(
    ("change", "field"),
    [({"replicas": 0}, "replicas"), ({"network": nx.Graph([(1, "1")])}, "network"), ({"seed": object()}, "")],
)
def test_a_faulty_spec_names_its_field(change, field):
    with pytest.raises(core.InputError) as refusal:
        core.run(specs.run(**change))
    assert refusal.value.problems[0].field == field
