import gzip
import lzma
import tracemalloc
import zlib

import pytest

from epiphase.core.errors import InputError, LimitError
from epiphase.core.limits import Limits
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.read import read_network
from epiphase.core.spec.validation import validate

TRIANGLE = b"1 2\n2 3\n3 1\n"


@pytest.mark.parametrize(("limit", "enough"), [("max_nodes", 3), ("max_edges", 3), ("max_upload_bytes", len(TRIANGLE))])
def test_each_limit_admits_its_own_value_and_no_more(limit, enough):
    assert read_network(TRIANGLE, "", limits=Limits(**{limit: enough})).network.graph.edges == 3
    with pytest.raises(LimitError, match=limit):
        read_network(TRIANGLE, "", limits=Limits(**{limit: enough - 1}))


def test_the_size_limit_applies_after_decompression():
    packed = gzip.compress(TRIANGLE * 1000)
    assert read_network(packed, "", limits=Limits(max_upload_bytes=12_000)).network.graph.edges == 3
    with pytest.raises(LimitError, match="decompressed"):
        read_network(packed, "", limits=Limits(max_upload_bytes=11_999))


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate pattern symmetric\n{n} {n} 1\n2 1\n",
        "%%MatrixMarket matrix array real general\n2 {n}\n1\n",
        "*Vertices {n}\n*Edges\n1 2\n",
        "% sym unweighted\n% 1 {n} {n}\n1 2\n",
        "% bip unweighted\n% 1 2 {n}\n1 2\n",
    ],
)
def test_declared_nodes_are_refused_before_they_are_made(text):
    with pytest.raises(LimitError, match="max_nodes"):
        read_network(text.format(n=10**15).encode(), "")


def test_options_may_arrive_as_query_strings():
    options = validate(ReadOptions, {"header": "true", "columns": " 2, 3", "delimiter": ";"})
    assert options.to_dict() == {"header": True, "columns": "2,3", "delimiter": "semicolon"}


@pytest.mark.parametrize(
    "options", [{"columns": "2"}, {"columns": "2,2"}, {"encoding": "zlib"}, {"format": "xls"}, {"colums": "1,2"}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError) as caught:
        validate(ReadOptions, options)
    assert caught.value.problems[0].field in options


def refused_cheaply(data, match, filename=""):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=match):
            read_network(data, filename)
        assert tracemalloc.get_traced_memory()[1] < 80 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("head", "cell", "filename"),
    [
        ("", "1 ", ""),
        ("a,b\n", "ab,", "a.csv"),
        ("", "1 ", "a.adjlist"),
        ("*Vertices 3\n*Edges\n#", "1 ", ""),
        ("%%MatrixMarket ", "ab ", ""),
    ],
)
def test_one_huge_line_is_refused_before_it_is_split(head, cell, filename):
    packed = gzip.compress((head + cell * (2**24 // len(cell))).encode(), 1)
    refused_cheaply(packed, f"line {head.count(chr(10)) + 1}: is over the limit of .* characters", filename)


def test_long_comments_hubs_and_xml_on_one_line_are_still_read():
    assert read_network(b"# " + b"words " * 2**17 + b"\n" + TRIANGLE, "").network.graph.edges == 3
    assert read_network(" ".join(map(str, range(10**5))).encode(), "star.adjlist").network.graph.edges == 10**5 - 1
    xml = '<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/>{}</graph></graphml>'
    assert read_network(xml.format(" " * 2**24).encode(), "").network.graph.edges == 1


def with_dictionary(packed, code):
    """The first block's header gives the size of the dictionary, which need not be the one that was used."""
    header = packed[12:16] + bytes([code]) + packed[17:20]
    return packed[:12] + header + zlib.crc32(header).to_bytes(4, "little") + packed[24:]


def test_an_xz_file_that_asks_for_a_huge_dictionary_is_refused():
    packed = lzma.compress(TRIANGLE)
    assert read_network(with_dictionary(packed, 28), "").network.graph.edges == 3  # 64 MiB, as of `xz -9`.
    refused_cheaply(with_dictionary(packed, 40), "very large dictionary")
    refused_cheaply(packed + with_dictionary(packed, 40), "very large dictionary")


def test_all_the_streams_of_an_xz_file_are_read_and_a_cut_one_is_refused():
    path = "".join(f"{node} {node * 7919 % 100_003 + 10**6}\n" for node in range(4, 60_000)).encode()
    packed = lzma.compress(path, preset=0) + bytes(2**15 + 4) + lzma.compress(TRIANGLE)
    assert read_network(packed, "").id == read_network(path + TRIANGLE, "").id
    for end in (20, 2**15, len(packed) - 5, len(packed) - len(lzma.compress(TRIANGLE)) + 3):
        with pytest.raises(InputError, match="cut short"):
            read_network(packed[:end], "")
