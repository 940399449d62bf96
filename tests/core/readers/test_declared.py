"""Without options, what a file declares is kept, what it leaves open is asked, and what is dropped is recorded."""

import re
from datetime import datetime

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from epiphase.core.errors import InputError
from epiphase.core.limits import Limits
from epiphase.core.networks.own import own_network
from epiphase.core.networks.readers.stored import from_bytes, read_header, to_bytes
from tests.core.readers.reading import arcs, contacts, dropped, read, warns

ONE_WAY = {("1", "2"): 1, ("2", "3"): 1}
PATH = read("1 2\n2 3\n")


def of_object(source, **options):
    return own_network(source, options).read(Limits())


@pytest.mark.parametrize(
    "text",
    [
        "% asym unweighted\n1 2\n2 3\n",
        "# Directed graph: a path\n1 2\n2 3\n",
        "Source,Target,Type\n1,2,Directed\n2,3,Directed\n",
        "*Vertices 3\n*Arcs\n1 2\n2 3\n",
        '{"directed": true, "edges": [[1, 2], [2, 3]]}',
    ],
)
def test_declared_directions_are_kept_unless_the_user_drops_them(text):
    assert (arcs(read(text)), read(text).warnings) == (ONE_WAY, [])
    plain = read(text, directed=False)
    assert (plain.id, dropped(plain)[-1], plain.warnings) == (PATH.id, "directions", [])


@pytest.mark.parametrize(
    "text",
    [
        "from,to,Weight\n1,2,4\n2,3,1\n",
        "% sym posweighted\n1 2 4\n2 3 1\n",
        "1 2 {'weight': 4}\n2 3 {'weight': 1}\n",
        '<gexf><graph><edges><edge source="2" target="3"/>'
        '<edge source="1" target="2" weight="4"/></edges></graph></gexf>',
    ],
)
def test_declared_weights_are_kept_unless_the_user_drops_them(text):
    assert (read(text).id, read(text).warnings) == (read("1 2 4\n2 3 1\n", weight=3).id, [])
    plain = read(text, weight=False)
    assert (plain.id, dropped(plain), plain.warnings) == (PATH.id, ["weights"], [])


@pytest.mark.parametrize(
    "text",
    [
        "# Directed graph\n1 2\n2 1\n2 3\n3 2\n",
        "*Vertices 3\n*Edges\n1 2 1.0\n2 1 1.0\n2 3 1.0\n",
        "% sym positive\n1 2 1\n1 2 1\n2 3 1\n",
    ],
)
def test_an_edge_listed_twice_gains_no_weight_or_direction_from_its_format(text):
    assert read(text).id == PATH.id


def test_numbers_that_are_not_called_weights_are_dropped_on_record():
    result = read("from,to,minutes,place\n1,2,4,gym\n2,3,1,bus\n3,3,1,bus\n1,2,5,bus\n")
    assert dropped(result) == ["column 'minutes'", "column 'place'", "1 self-loop", "1 repeated edge"]
    assert result.id == PATH.id and warns(result, "column 'minutes'; set weight=")


@pytest.mark.parametrize("kind", [np.array, csr_array, pd.DataFrame])
def test_a_matrix_keeps_its_values_and_its_asymmetry(kind):
    result = of_object(kind(np.array([[0, 2, 0], [3, 0, 1], [0, 0, 0]])))
    assert arcs(result) == {("0", "1"): 2, ("1", "0"): 3, ("1", "2"): 1}
    assert not of_object(kind(np.array([[0, 2], [2, 0]]))).network.directed


@pytest.mark.parametrize(
    ("source", "field"),
    [
        (np.triu(np.ones((4, 4)), 1), "directed"),
        (np.array([[0, 1, 7], [1, 2, 8], [2, 3, 9], [3, 4, 9]]), "weight"),
        (pd.DataFrame({"source": [1, 2], "target": [2, 1], "weight": [2, 2]}), "directed"),
        (pd.DataFrame({"source": [1, 2], "target": [2, 3], "type": ["Directed", "Undirected"]}), "directed"),
    ],
)
def test_what_has_two_readings_is_asked(source, field):
    with pytest.raises(InputError, match=f"set {field}=true") as caught:
        of_object(source)
    assert caught.value.problems[0].field == field
    assert of_object(source, **{field: True}).id != of_object(source, **{field: False}).id


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("a,b,begin,end\n1,2,0,60\n2,3,120,180\n", {}),
        ("from,to,End Time,Start Time\n1,2,60,0\n2,3,180,120\n", {}),
        ("from,to,date,start,end\n1,2,2024-05-01,9:00,9:01\n2,3,2024-05-01,9:02,9:03\n", {}),
        ("1 2 2024-05-01 09:00 2024-05-01 09:01\n2 3 2024-05-01 09:02 2024-05-01 09:03\n" * 2, {}),
        ("1 2 {'start': 0, 'end': 60}\n2 3 {'start': 120, 'end': 180}\n", {}),
        ("t,i,j\n0,1,2\n120,2,3\n300,2,1\n", {"resolution": 60}),
        ("1 2 1000\n2 3 1120\n1 2 1300\n", {"resolution": 60}),
        ("% sym positive\n1 2 1 1000\n2 3 1 1120\n1 2 1 1300\n", {"resolution": 60}),
        ("i,j,seen\n1,2,2024-05-01 09:00\n2,3,2024-05-01 09:02\n1,2,2024-05-01 09:05\n", {"resolution": 60}),
    ],
)
def test_timed_contacts_ask_for_options_that_lead_to_them(text, length):
    with pytest.raises(InputError, match=r"^time: .*time=false") as caught:
        read(text)
    offered = dict(re.findall(r"(?:set|and) (time|end)=(\w+)", str(caught.value)))
    assert {("1", "2", 0, 60), ("2", "3", 120, 180)} <= set(contacts(read(text, **offered, **length)))
    plain = read(text, time=False)
    assert plain.id == PATH.id and {"times", "column 3"} & set(dropped(plain))


def test_one_pair_that_recurs_in_a_long_file_is_found():
    rows = [f"{n},{n + 1},{n}\n" for n in range(30_000)]
    rows.insert(20_011, "10008,10007,5\n")
    with pytest.raises(InputError, match="pairs recur"):
        read("i,j,time\n" + "".join(rows))


def test_a_multigraph_with_dates_asks():
    graph = nx.MultiGraph([(1, 2, {"when": datetime(2024, 5, day)}) for day in (1, 2)])
    with pytest.raises(InputError, match="set time=when"):
        of_object(graph)


@pytest.mark.parametrize("text", ["i,j,year\n1,2,2020\n2,1,2020\n2,3,2021\n", "1 2 5\n2 1 6\n2 3 1\n"])
def test_a_pair_listed_both_ways_is_no_timed_contact(text):
    assert read(text).id == PATH.id


def test_a_stored_network_refuses_to_drop_what_it_holds():
    with pytest.raises(InputError, match="weight: cannot change"):
        read(to_bytes(read("1 2 4\n", weight=3).network), weight=False)
    assert read(to_bytes(PATH.network), weight=False, directed=False, time=False).id == PATH.id


def test_only_dated_contacts_take_the_third_layout_which_holds_their_weekday():
    tuesday, wednesday, undated = (
        read(f"i,j,t\n1,2,{time}\n", time="t", resolution=1) for time in ("2024-04-30 01:00", "2024-05-01 01:00", 0)
    )
    stored = to_bytes(tuesday.network)
    assert (read_header(stored).version, read_header(to_bytes(undated.network)).version) == (3, 2)
    assert from_bytes(stored).times.since_monday == 25 * 3600
    assert read(stored).id == tuesday.id not in (wednesday.id, undated.id)
