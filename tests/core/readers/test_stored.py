import hashlib
import struct
import zlib
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epiphase.core.errors import InputError, LimitError
from epiphase.core.limits import Limits
from epiphase.core.networks.contacts import Attribute
from epiphase.core.networks.readers.read import read_network
from epiphase.core.networks.readers.stored import from_bytes, from_edges, network_id, to_bytes
from tests.core.readers.reading import read

# Databases hold these ids and bytes. If this fails, add a version and leave these as they are.
VERSION_1 = [
    (
        [1, 2, 10],
        "1eef5cc18691df5ac4416746e12446a8",
        "4550494e455401000300000000000000020000000000000000780163624000462093098841340880d820c005a1180001640013",
    ),
    (
        ["Zoë", "b", "c"],
        "dd55137421f5213e45000294a4ff7215",
        "4550494e455401000300000000000000020000000000000001"
        "7801636240004620930988a395a2f2634a0d0c52939474944038592916003d4e0568",
    ),
]


@pytest.mark.parametrize(("labels", "known_id", "stored"), VERSION_1, ids=["numbers", "names"])
def test_what_version_1_stored_still_opens_under_its_id(labels, known_id, stored):
    network = from_bytes(bytes.fromhex(stored))
    assert list(network.labels) == list(map(str, labels))
    assert (network.graph.offsets.tolist(), network.graph.neighbors.tolist()) == ([0, 2, 3, 4], [1, 2, 0, 0])
    assert network_id(network) == known_id


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.data(), st.sets(st.integers(-5, 2**64).map(str)) | st.sets(st.text(max_size=3)))
def test_any_network_is_canonical_and_survives_storage(data, names):
    nodes = sorted(names | {"0"})
    pairs = data.draw(st.lists(st.tuples(st.sampled_from(nodes), st.sampled_from(nodes))))
    network = from_bytes(to_bytes(from_edges(nodes, pairs)))
    (offsets, neighbors), labels = network.graph, network.labels
    assert not len(neighbors) or read_network(to_bytes(network), "").id == network_id(network)
    oracle = nx.Graph(pairs)
    oracle.add_nodes_from(nodes)
    assert sorted(labels) == nodes
    assert offsets.dtype == neighbors.dtype == np.uint32
    for node, label in enumerate(labels):
        expected = sorted(labels.index(other) for other in oracle[label] if other != label)
        assert neighbors[offsets[node] : offsets[node + 1]].tolist() == expected
    assert network_id(from_edges(nodes[::-1], [pair[::-1] for pair in pairs[::-1] * 2])) == network_id(network)


def test_numbers_come_first_and_in_order_of_value():
    assert list(from_edges(["b", "10", "B", "9", "-1", "09"], []).labels) == ["-1", "09", "9", "10", "B", "b"]


def test_the_id_tells_apart_labels_edges_and_isolated_nodes():
    networks = [("abc", ["ab"]), ("abc", ["ac"]), ("abd", ["ab"]), ("ab", ["ab"])]
    assert len({network_id(from_edges(*network)) for network in networks}) == 4


def test_edges_must_join_known_and_distinct_labels():
    with pytest.raises(InputError, match="'3' is not among"):
        from_edges([1, 2], [(1, 3)])
    with pytest.raises(InputError, match="same as text"):
        from_edges([1, "1"], [])


def test_damaged_or_later_bytes_are_refused():
    stored = to_bytes(from_edges("abc", ["ab"]))
    for data in (b"", stored[:-3], stored[:8] + b"\xff" * 8 + stored[16:], stored[:16] + b"\x02" + stored[17:]):
        with pytest.raises(InputError):
            from_bytes(data)
    with pytest.raises(InputError, match="later release"):
        from_bytes(stored[:6] + b"\x04" + stored[7:])


def forged(nodes, edges, counts, higher, labels):
    body = np.array([*counts, *higher], "<u4").tobytes() + labels
    return struct.pack("<6sHQQB", b"EPINET", 1, nodes, edges, 1) + zlib.compress(body)


def test_a_stored_network_from_a_user_is_made_canonical():
    disordered = forged(3, 3, [2, 0, 1], [0, 1, 0], b'["c","b","a"]')
    assert read_network(disordered, "").id == network_id(from_edges("abc", ["ca", "cb"]))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (forged(2, 1, [1, 0], [1], b'["a","b"]')[:-2], "cut short"),
        (forged(2, 1, [1, 0], [2], b'["a","b"]'), "damaged"),
        (forged(2, 1, [1, 0], [1], b'["a",[]]'), "damaged"),
        (forged(2, 1, [1, 0], [1], b'["a","b","c"]'), "damaged"),
        (forged(2, 999, [999, 0], [1] * 999, b'["a","b"]'), "damaged"),
        (forged(3, 2, [2, 0, 0], [1, 1], b'["a","b","c"]'), "damaged"),
        (forged(2, 1, [1, 0], [1], b'["a","' + b"b" * 2**16 + b'"]'), "max_upload_bytes"),
        (forged(2**60, 1, [1, 0], [1], b""), "max_nodes"),
    ],
    ids=range(8),
)
def test_a_faulty_one_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        read_network(data, "", limits=Limits(max_upload_bytes=2**15))


STATIC = read("a b 2\nb c 0.5\n", weight=3, directed=True).network
TIMED = read("a b 0 5 2\na b 1 3 1\nb c 2 4 1\n", time=3, end=4, weight=5, columns="1,2").network
GROUPED = replace(STATIC, attributes={"ward": Attribute(["A", "B"], np.array([0, 1, -1], np.int32))})


def test_version_2_is_laid_out_as_documented():
    timed = replace(TIMED, attributes=GROUPED.attributes)
    header = struct.pack("<6sHQQB??QdI", b"EPINET", 2, 3, 2, 1, False, True, 3, 0.0, 1)
    body = struct.pack("<11I9dI3i", 1, 1, 0, 1, 2, 0, 0, 1, 1, 1, 2, 0, 1, 2, 5, 3, 4, 2, 1, 1, 2, 0, 1, -1)
    body += b'["a","b","c","ward","A","B"]'
    assert network_id(timed) == hashlib.sha256(header + body).hexdigest()[:32]
    assert read(header + zlib.compress(body)).id == network_id(timed)


def with_times(**changes):
    return replace(TIMED, times=replace(TIMED.times, **changes))


def with_ward(values, codes):
    return replace(STATIC, attributes={"ward": Attribute(values, np.array(codes, np.int32))})


@pytest.mark.parametrize(
    "network",
    [
        *(replace(STATIC, weights=np.array([bad, 0, 1, 0])) for bad in (np.nan, np.inf, -1, 0)),
        replace(STATIC, directed=False),
        with_times(begins=[1, 0, 2]),
        with_times(begins=[0.5, 1, 2]),
        with_times(begins=[0, np.nan, 2]),
        with_times(ends=[5, 1, 4]),
        with_times(weights=[2, 0, 1]),
        with_times(targets=[1, 1, 3]),
        with_times(sources=[0, 0, 0]),
        with_times(resolution=-1.0),
        with_ward(["A"], [0, 1, 0]),
        with_ward(["A"], [0, -2, 0]),
        with_ward(["A", "A"], [0, 1, 0]),
        with_ward(["A", "B"], [0, 0, 0]),
        with_ward(["\x00"], [0, 0, 0]),
    ],
)
def test_a_faulty_version_2_is_refused(network):
    with pytest.raises(InputError, match="damaged"):
        read(to_bytes(network))


def test_the_rows_and_attributes_that_version_2_claims_are_within_the_limits():
    stored = to_bytes(TIMED)
    with pytest.raises(LimitError, match="max_edges"):
        read_network(stored, "", limits=Limits(max_edges=2))
    with pytest.raises(LimitError, match="attributes"):
        read(stored[:43] + b"\xff" * 4 + stored[47:])
