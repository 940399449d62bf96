"""Edge lists as people save them give the network of the clean file, or a message that names the fix."""

import bz2
import gzip
import lzma
import unicodedata

import numpy as np
import pytest

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.stored import from_edges, network_id
from tests.core.readers.reading import read, warns

NUMBERED = [(1, 2), (2, 3), (3, 1), (3, 10), (10, 7)]
NAMED = [("José Ruiz", "Zoë"), ("Zoë", "O'Neil"), ("O'Neil", "José Ruiz"), ("O'Neil", "Åsa B")]


def rows(pattern, pairs=NUMBERED):
    return "".join(pattern.format(a=a, b=b, n=n) + "\n" for n, (a, b) in enumerate(pairs, 1))


def id_of(pairs):
    return network_id(from_edges({node for pair in pairs for node in pair}, pairs))


@pytest.mark.parametrize(
    "text",
    [
        rows("{a} {b}"),
        rows("{b}\t{a}", NUMBERED[::-1]).rstrip(),
        rows("   {a}    {b}  "),
        rows("{a}, {b}"),
        rows("{a};{b};;"),
        rows("{a}|{b}"),
        "```csv\n" + rows("{a},{b}") + "```\n",
        rows(",{a},{b}"),
        rows('"{a}" ,"{b}" '),
        rows("{a},{b}\n\n,"),
        rows("{a} {b} 0.5"),
        rows("{a} {b} 0,5"),
        rows("{a};{b};0,5"),
        rows("{a} {b} 1"),
        rows("{a} {b} 12476584{n}"),
        rows("{a} {b} {{}}"),
        rows("{a} {b} {{'weight': 2, 'kind': 'home'}}"),
        rows("{a} {b} # met twice"),
        rows("{a},{b} # met twice"),
        rows("{a}.0,{b}"),
        rows("{a:.18e} {b:.18e}"),
        rows("2024-05-0{n},{a},{b}"),
        rows("{n}.5 {a} {b}"),
        rows("{a}\t{b}").replace("3\t1\n", "3 1\n"),
        "# one\n% two\n// three\n" + rows("{a} {b}") + "# end\n",
        "# t i j\n" + rows("{n} {a} {b}"),
        "t,i,j\n" + rows("{n},{a},{b}"),
        "who met\n" + rows("{a} {b}"),
        "Contacts on the ward\nwho met\n" + rows("{a} {b}"),
        "Ward contacts\nwho met\n" + rows("{a} {b}"),
        "Contacts in 2024\n\n" + rows("{a} {b}"),
        "Ward contacts,,\nExported,2024-05-01,\n,,\nSource,Target,Weight\n" + rows("{a},{b},{n}"),
        "sep=;\nfrom;to\n" + rows("{a};{b}"),
        "time,person_a,person_b\n" + rows("{n},{a},{b}"),
        "time,who,met\n" + rows("{n},{a},{b}"),
        "Weight\tTarget ID\tSource ID\n" + rows("{n}\t{a}\t{b}"),
        ",0,1\n" + rows("{n},{a},{b}"),
        '"V1" "V2"\n' + rows('"{n}" {a} {b}'),
        "from,to\n" + rows("{a},{b}") + "from,to\n" + rows("{a},{b}"),
    ],
)
def test_layouts_of_numbered_nodes(text):
    assert read(text, weight=False if "weight" in text.lower() else None).id == id_of(NUMBERED)


@pytest.mark.parametrize(
    "text",
    [
        rows("{a},{b}", NAMED),
        rows("{a}\t{b}\t{n}", NAMED),
        rows('"{a}" "{b}"', NAMED),
        rows(' "{a}"; "{b}"', NAMED),
        rows("{n},{a},{b}", NAMED),
        rows("{a},{b}", NAMED).replace(" ", "\xa0", 1),
        unicodedata.normalize("NFD", rows("{a},{b}", NAMED[:2])) + rows("{a},{b}", NAMED[2:]),
        rows('"{a}","{b}"', NAMED).replace(" ", "\n", 1),
        "Our village\nSource,Target\n" + rows("{a},{b}", NAMED),
        "Wer;Wen;Dauer\n" + rows("{a};{b};{n},5", NAMED),
        "Source,Target,Note\n" + rows('{a},{b},"two\nlines, and a comma"', NAMED),
    ],
)
def test_layouts_of_named_nodes(text):
    assert read(text).id == id_of(NAMED)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"])
def test_encodings_and_line_ends(encoding, newline):
    result = read(("Source,Target\n" + rows("{a},{b}", NAMED)).replace("\n", newline).encode(encoding))
    assert result.id == id_of(NAMED)
    assert warns(result, "Latin-1") == (encoding == "latin-1")


def test_a_file_joined_from_two_encodings():
    assert read(rows("{a},{b}", NAMED[:2]).encode() + rows("{a},{b}", NAMED[2:]).encode("latin-1")).id == id_of(NAMED)


def test_another_code_page_is_an_option():
    assert list(read("Łucja,Józef\n".encode("cp1250"), encoding="cp1250").network.labels) == ["Józef", "Łucja"]


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_compression_is_found_from_the_content(compress):
    assert read(compress(rows("{a} {b}").encode("utf-16"))).id == id_of(NUMBERED)


@pytest.mark.parametrize("mark", [",", ".", " ", "'"])
def test_ids_with_separators_of_thousands(mark):
    text = "from;to\n999;1_000\n1_000;1_001\n1_001;12_345_678\n".replace("_", mark)
    assert list(read(text).network.labels) == ["999", "1000", "1001", "12345678"]


def test_ids_from_zero_or_with_gaps_give_the_same_graph_and_keep_their_labels():
    clean = read(rows("{a} {b}")).network
    for relabel in (lambda node: node - 1, lambda node: node * 10**15, lambda node: node - 5):
        other = read(rows("{a} {b}", [(relabel(a), relabel(b)) for a, b in NUMBERED])).network
        assert list(other.labels) == [str(relabel(int(label))) for label in clean.labels]
        assert np.array_equal(other.graph.neighbors, clean.graph.neighbors)


def test_the_reply_counts_what_was_dropped():
    assert read("1 2\n1 2\n1 2\n2 1\n2 3\n4 4\n").warnings == [
        "dropped 1 self-loop",
        "merged 2 repeated edges",
        "merged the two directions of 1 edge listed both ways; set directed=true to keep them apart",
        "kept 1 isolated node",
    ]
    assert read(rows("{a} {b}")).warnings == []
    assert warns(read("from,to,minutes\n1,2,0.5\n"), "'minutes'")
    assert warns(read("Ward contacts\n" + rows("{a},{b}")), "skipped line 1")


def test_names_that_differ_in_zeros_or_case_stay_apart_with_a_warning():
    padded = read("007 8\n8 7\n")
    assert list(padded.network.labels) == ["007", "7", "8"]
    assert warns(padded, "'007' and '7'")
    assert warns(read("ann bob\nbob Ann\n"), "'ann' and 'Ann'")


@pytest.mark.parametrize("text", ["u v\nv w\n", "node1,node2\nnode3,node4\n"])
def test_nodes_named_like_a_header_are_kept(text):
    assert read(text).network.graph.edges == 2


def test_a_clear_contact_list_is_read_with_a_warning():
    pairs = NUMBERED * 6
    result = read("".join(f"{28_800 + 20 * step} {a} {b}\n" for step, (a, b) in enumerate(pairs)), time=False)
    assert result.id == id_of(NUMBERED)
    assert warns(result, "columns=1,2")


@pytest.mark.parametrize(
    ("text", "field", "settled", "edges"),
    [
        ("20 1 2\n40 2 3\n60 1 3\n", "columns", {"columns": "2,3"}, 3),
        ("20 1 2\n40 3 4\n", "columns", {"columns": [1, 2]}, 2),
        ("1 1 2\n1 2 3\n2 1 3\n3 3 1\n3 2 1\n", "columns", {"columns": "2,3"}, 3),
        ("home,ann,bob\nwork,bob,cy\n", "columns", {"columns": "2,3"}, 2),
        ("ann knows bob\nbob knows cy\n", "columns", {"columns": "1,3"}, 2),
        ("1 -- 2\n2 -- 3\n", "columns", {"columns": "1,3"}, 2),
        ("ann,0.5,bob\nbob,1.5,cy\n", "columns", {"columns": "1,3"}, 2),
        ("0 1 1\n1 0 0\n1 0 0\n", "format", {"format": "adjacency_matrix"}, 2),
        ("0 2.5 1\n2.5 0 3\n1 3 0\n", "format", {"format": "adjacency_matrix"}, 3),
        ("Who,Met\nann,bob\nbob,cy\n", "header", {"header": True}, 2),
        ("dee,eve\nann,bob\nbob,cy\n", "header", {"header": "false"}, 3),
        ("4 5\n1 2\n2 3\n3 4\n4 1\n1 3\n", "header", {"header": True}, 5),
        ("#flu,#cold\n#cold,#cough\n", "", {"comments": False}, 2),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, field, settled, edges):
    with pytest.raises(InputError, match=next(iter(settled))) as caught:
        read(text)
    assert caught.value.problems[0].field == field
    assert read(text, time=False, **settled).network.graph.edges == edges


def test_columns_by_name():
    text = "ward,Nurse,Patient\nA,ann,bob\nB,ann,cy\n"
    assert list(read(text, columns="nurse, patient").network.labels) == ["ann", "bob", "cy"]
    with pytest.raises(InputError, match="did you mean Patient"):
        read(text, columns="Nurse,Patiant", header=True)
    with pytest.raises(InputError, match="no column 4"):
        read(text, columns="2,4", header=True)


def test_a_stated_header_with_spaces_in_its_names_costs_no_edge():
    assert read("first node second node\n" + rows("{a} {b}"), header=True).id == id_of(NUMBERED)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("1 2\n2 3\n\n3\n3 4\n", 4),
        ("# note\n1 2\n2 3\n3 x\n3 4\n", 4),
        ("1,2\n2,3\n3,\n", 3),
        ("1,2\n2,3\n,3\n", 3),
        ("1,2\n2,3\n3,4\nTotal,3\n", 4),
        ("1,2\n2,3\n#N/A,3\n", 3),
        ("ann,bob\nbob,NA\n", 2),
        ("ann bob\nbob cy\nmary ann cy\n", 3),
        ("from,to\nann,bob\nLee, Ann,bob\n", 3),
        ('ann,bob\n"bob,cy\ncy,dee\n', 2),
        ('ann bob\nbob "cy\n', 2),
        ("1 2\n2 3\n1 3 4 5\n", 3),
        ("1 2\n2\x003\n", 2),
        ("1 2\n2 3\n" * 2000 + "3\n" + "1 2\n" * 2000, 4001),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_broken_file_gets_its_line(text, line):
    with pytest.raises(InputError, match=f"line {line}:"):
        read(text)


@pytest.mark.parametrize("text", ["", " \n", "# nothing\n", "source,target\n", "1 1\n", "ann\nbob\n"])
def test_a_file_without_edges_is_refused(text):
    with pytest.raises(InputError):
        read(text)


def test_rows_that_look_like_comments_are_reported():
    assert warns(read("flu,#cold\n#cold,cough\nflu,cough\n"), "comments=false")


def test_konect_keeps_declared_nodes_and_notices_missing_rows():
    result = read("% asym positive\n% 3 5 5\n1 2 1 1000\n2 4 1\n")
    assert list(result.network.labels) == ["1", "2", "3", "4", "5"]
    assert warns(result, "declares 3 rows")
    assert result.network.directed


def test_the_sides_of_a_bipartite_network_stay_apart():
    expected = id_of([("left:1", "right:1"), ("left:2", "right:1"), ("left:2", "right:2")])
    assert read("% bip unweighted\n% 3 2 2\n1 1\n2 1\n2 2\n").id == expected
    assert read("1 1\n2 1\n2 2\n", bipartite=True).id == expected


@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
def test_a_long_sorted_weighted_file_reads_alike_in_bulk_and_row_by_row(delimiter):
    pairs = sorted(np.random.default_rng(1).integers(50_000, size=(5000, 2)).tolist())
    text = "".join(delimiter.join(map(str, (a, b, 1 + a % 9))) + "\n" for a, b in pairs)
    assert read(text).id == read(text + "% this mark needs the slow path\n").id == id_of(pairs)
