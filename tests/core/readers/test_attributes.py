"""Tables of nodes, added to a network."""

import gzip

import pytest

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.attributes import add_attributes
from epiphase.core.networks.readers.options import AttributeOptions
from epiphase.core.networks.readers.stored import to_bytes
from tests.core.readers.reading import arcs, groups, read, warns

NETWORK = read("1 2 0.5\n2 3 2\n", weight=3)
WARDS = {"1": "A", "2": "B", "3": "A"}


def add(content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return add_attributes(NETWORK.network, data, "nodes", AttributeOptions(**options))


@pytest.mark.parametrize(
    "content",
    [
        "1\tA\r\n2\tB\r\n3\tA\r\n",
        "3.0 A\n2.0 B\n1.0 A\n1 A\n",
        "id,group\n1,A\n2, B\n3,A\n",
        "group;Node ID\nA;1\nB;2\nA;3\n",
        "Pupil,group\n1,A\n2,B\n3,A\n",
        ",id,group\n0,1,A\n1,2,B\n2,3,A\n",
        '"group"\n"1" "A"\n"2" "B"\n"3" "A"\n',
        "Our ward,\n\nid,group\n1,A\n2,B\n3,A\n",
        gzip.compress("id,group\n1,A\n2,B\n3,A\n".encode("utf-16"), mtime=0),
    ],
    ids=range(9),
)
def test_layouts(content):
    result = add(content)
    assert (list(result.network.attributes), groups(result)) == (["group"], WARDS)
    assert arcs(result) == arcs(NETWORK)
    assert read(to_bytes(result.network)).id == result.id != NETWORK.id


def test_unknown_nodes_and_nodes_with_no_value_are_counted():
    result = add("9 C x\n1 A x\n2 NA y\n8 C y\n")
    assert (groups(result), groups(result, "group2")) == ({"1": "A"}, {"1": "x", "2": "y"})
    assert all(warns(result, words) for words in ("2 unknown nodes", "2 nodes with no value for 'group'"))


def test_values_are_tidied_as_labels_are():
    assert groups(add("id,group\n1,7.0\n2,\n3,8.0\n")) == {"1": "7", "3": "8"}
    assert warns(add("1 DSE\n2 dse\n3 SRH\n"), "kept as two values")


def test_the_nodes_in_another_column_need_the_option():
    with pytest.raises(InputError, match="node=2"):
        add("A,1\nB,2\nA,3\n")
    assert groups(add("A,1\nB,2\nA,3\n", node=2)) == WARDS


@pytest.mark.parametrize(
    ("content", "words"),
    [("7 A\n8 B\n", "no node of the network"), ("1 A\n2 B\n1 C\n", "line 3: .*'A' and 'C'"), ("1\n2\n", "only the")],
)
def test_a_table_that_does_not_fit_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        add(content)
