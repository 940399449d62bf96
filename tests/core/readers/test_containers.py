"""Archives, workbooks and arrays: the choice of a member, and the limits on what is unpacked."""

import gzip
import io
import pickle
import random
import tarfile
import zipfile
from contextlib import suppress
from datetime import datetime

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from epiphase.core.errors import InputError, LimitError
from epiphase.core.limits import Limits
from epiphase.core.networks.readers.attributes import add_attributes
from epiphase.core.networks.readers.options import AttributeOptions
from epiphase.core.networks.readers.read import read_network
from tests.core.readers.reading import contacts, groups, read, warns, written

PATH = b"1 2\n2 3\n"
PATH_ID = read(PATH).id
MATRIX = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:bz2") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def matlab(**variables):
    return written(scipy.io.savemat, variables, do_compression=True)


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize(
    "members",
    [
        {"d/README.txt": b"a b", "__MACOSX/d/._e.txt": b"\x00", "d/.DS_Store": b"\x00", "d/e.txt": PATH},
        {"k/meta.k": b"name: k", "k/README.k": b"a b", "k/ent.k.name": b"a b", "k/out.k": b"% sym\n" + PATH},
        {"e.adjlist.gz": gzip.compress(b"2 1 3\n")},
    ],
    ids=["litter", "konect", "compressed"],
)
def test_an_archive_s_one_file_of_data_is_read(pack, members):
    assert read(pack(members)).id == PATH_ID


@pytest.mark.parametrize(
    ("pack", "option", "value"),
    [
        (lambda: zipped({"d/a.txt": b"7 8\n", "d/b.txt": PATH}), "member", "b.txt"),
        (lambda: matlab(A=np.eye(3), B=scipy.sparse.csc_array(MATRIX.astype(bool))), "member", "B"),
        (lambda: zipped({"d.mat": matlab(A=np.eye(3), B=MATRIX)}), "member", "d.mat/B"),
        (lambda: written(np.savez, a=np.eye(3), b=[[1, 2], [2, 3], [3, 2]]), "member", "b"),
        (lambda: workbook(a=[[7, 8]], b=[[1, 2], [2.0, 3]]), "sheet", "b"),
    ],
)
def test_several_candidates_need_the_option(pack, option, value):
    with pytest.raises(InputError, match=f"set {option} to one of"):
        read(pack())
    assert read(pack(), **{option: value}).id == PATH_ID


def test_a_workbook_with_notes_dates_and_a_sheet_of_nodes():
    rows = [["Week 1"], [], ["when", "from", "to"], *([datetime(2024, 1, 2, 9, n), "Lee, A", n] for n in (1, 2))]
    result = read(workbook(notes=[["Collected in May"]], contacts=rows), time="when", resolution=20)
    assert contacts(result) == [("1", "Lee, A", 0, 20), ("2", "Lee, A", 60, 80)]
    assert warns(result, "not 'notes'")
    book = workbook(contacts=rows, people=[["id", "group"], [1, "nurse"]])
    assert groups(add_attributes(result.network, book, "", AttributeOptions(sheet="people"))) == {"1": "nurse"}
    with pytest.raises(InputError, match="line 6: "):
        read(workbook(contacts=[*rows, [None, "a", "b"]]), time="when", resolution=20)


@pytest.mark.parametrize(
    "pack",
    [
        lambda: zipped({"e.txt": PATH * 10**5}),
        lambda: tarred({"e.txt": PATH * 10**5}),
        lambda: zipped({"e.gz": gzip.compress(PATH * 10**5)}),
        lambda: workbook(a=[["x" * 30_000, n] for n in range(9)]),
        lambda: written(np.savez_compressed, a=np.zeros((100, 100)), b=np.zeros((100, 100))),
        lambda: matlab(a=np.zeros((100, 100)), b=np.zeros((100, 100))),
    ],
)
def test_the_size_limit_applies_to_all_that_is_unpacked(pack):
    with pytest.raises(LimitError, match="decompressed"):
        read_network(pack(), "", limits=Limits(max_upload_bytes=100_000))


def sparse_file(**changes):
    arrays = {"format": b"csr", "shape": (2, 2), "data": [1], "indices": [1], "indptr": [0, 1, 1]}
    return written(np.savez, **(arrays | changes))


@pytest.mark.parametrize(
    ("pack", "words"),
    [
        (lambda: zipped({"a.zip": zipped({"e.txt": PATH})}), "another archive"),
        (lambda: gzip.compress(gzip.compress(PATH)), "twice"),
        (lambda: zipped({"e.txt": PATH}, zipfile.ZIP_BZIP2), "deflate"),
        (lambda: zipped(dict.fromkeys(map(str, range(10_001)), b""), zipfile.ZIP_STORED), "members"),
        (lambda: zipped({"xl/workbook.xml": b"<"}), "workbook is damaged"),
        (lambda: pickle.dumps([(1, 2)]), "never loaded"),
        (lambda: written(np.save, np.array([[{}, 1], [1, 0]], object)), "never loaded"),
        (lambda: sparse_file(data=np.array([{}], object)), "never loaded"),
        (lambda: written(np.save, MATRIX).replace(b"(3, 3), }" + b" " * 12, b"(3000000, 3000000), }"), "cut short"),
        (lambda: sparse_file(indices=[9]), "damaged"),
        (lambda: sparse_file(indptr=[0, 9, 0]), "damaged"),
        (lambda: written(scipy.sparse.save_npz, scipy.sparse.coo_array((10**12, 10**12))), "max_nodes"),
        (lambda: written(np.save, np.ones((4, 5))), "bipartite=true"),
        (lambda: b'{"edges": [' + b"[" * 10**5, "nested too deep"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(pack, words):
    with pytest.raises(InputError, match=words):
        read(pack())


@pytest.mark.parametrize(
    "pack",
    [
        lambda: zipped({"e.txt": PATH}),
        lambda: written(np.save, MATRIX),
        lambda: written(scipy.io.savemat, {"P": {"A": scipy.sparse.csc_array(MATRIX), "b": MATRIX[0]}}),
    ],
)
def test_a_damaged_binary_file_gives_a_network_or_a_message(pack):
    data, draw, refused = pack(), random.Random(1), 300
    for _ in range(300):
        damaged = bytearray(data)
        damaged[draw.randrange(len(data))] = draw.choice([0, 1, 14, 128, 255])
        with suppress(InputError):
            assert read(bytes(damaged)).network.graph.edges
            refused -= 1
    assert 0 < refused < 300
