import gzip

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
