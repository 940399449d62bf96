"""Timed contacts: their canonical form, and times as people write them."""

import random
from datetime import datetime, timedelta

import pytest

from epiphase.core.errors import InputError, LimitError
from epiphase.core.limits import Limits
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.read import read_network
from epiphase.core.networks.readers.stored import from_bytes, network_id, to_bytes
from epiphase.core.spec.validation import validate
from tests.core.readers.reading import contacts, read, warns

MOMENTS = [datetime(2024, 2, 1, 9, 30), datetime(2024, 2, 13, 0, 5), datetime(2024, 3, 2, 12, 45)]
SECONDS = [(moment - MOMENTS[0]).total_seconds() for moment in MOMENTS]


def begins(cells, **options):
    text = "from;to;when\n" + "".join(f"a;b;{cell}\n" for cell in cells)
    return [row["begin"] for row in read(text, time="when", resolution=1, **options).first_rows]


def test_rows_are_kept_and_sorted_and_time_starts_at_the_first_contact():
    text = "i j from_t until\nb a 30 40\nc c 0 5\na b 10 35\nc b 5 5\nc a 20 25\na b 10 35\n"
    result = read(text, time="from_t", end="until")
    assert contacts(result) == [("a", "b", 0, 25), ("a", "b", 0, 25), ("a", "b", 20, 30), ("a", "c", 10, 15)]
    assert result.first_rows[0] == {"source": "b", "target": "a", "begin": 20, "end": 30}
    assert all(warns(result, words) for words in ("1 self-loop", "1 contact of no length", "they add up"))
    assert contacts(read(text, time=3, end=4, directed=True))[2:] == [("b", "a", 20, 30), ("c", "a", 10, 15)]


@pytest.mark.parametrize("options", [{"end": 4}, {"resolution": 0.5, "weight": 5}, {"end": 4, "directed": True}])
def test_the_id_depends_on_neither_the_order_of_rows_nor_storage(options):
    draw = random.Random(1)
    rows = [[draw.randint(low, low + 3) for low in (1, 1, 100, 200, 0)] for _ in range(300)]
    results = []
    for _ in range(2):
        draw.shuffle(rows)
        results.append(read("".join(" ".join(map(str, row)) + "\n" for row in rows), time=3, columns="1,2", **options))
    stored = to_bytes(results[0].network)
    assert results[0].id == results[1].id == read(stored).id == network_id(from_bytes(stored))
    assert contacts(results[0]) == sorted(contacts(results[0]))


@pytest.mark.parametrize(
    "layout",
    [
        "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y-%m-%dT%H:%M+02:00", "%Y-%m-%d %H:%M:%S -0500",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d.%m.%Y, %H:%M:%S", "%d %b %Y %H:%M", "%B %d, %Y at %I:%M%p",
        "%d-%b-%y %H:%M CET", "%a %b %d %H:%M:%S %Y", "%Y%m%dT%H%M%SZ",
    ],
)  # fmt: skip
def test_dates_count_in_seconds(layout):
    assert begins(moment.strftime(layout) for moment in MOMENTS) == SECONDS


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2024-03-31T01:59+01:00", "2024-03-31T03:00+02:00"], 60),
        (["2024-03-31T01:59+01:00", "2024-03-31 01:00 UTC"], 60),
        (["9:05", "1:05:30 pm"], 4 * 3600 + 30),
        (["1665-09-07", "1665-09-08"], 86_400),
        (["1700000000000000001", "1700000000000000004"], 3),
        (["1700000000.1", "1700000000.3"], 0.2),
        (["-0,5", "1,25"], 1.75),
    ],
)
def test_differences_are_exact(cells, expected):
    assert begins(cells) == [0, expected]


def test_a_date_that_can_be_read_in_two_ways_needs_the_option():
    cells = ["01/01/2024", "01/02/2024"]
    with pytest.raises(InputError, match=r"dates: line 3: .*dates=day_first or dates=month_first"):
        begins(cells)
    assert begins(cells, dates="day_first") == [0, 31 * 86_400]
    assert begins(cells, dates="month_first") == [0, 86_400]
    assert begins(["20240131", "20240201"], dates="year_first") == [0, 86_400]


@pytest.mark.parametrize(
    "cells",
    [
        ["13/01/2024", "01/13/2024"], ["2024-01-01", "2024-02-30"], ["2024-01-01 10:00", "2024-01-01 11:00Z"],
        ["2024-01-01", "10:00"], ["1 May 2024", "2 May"], ["5", ""], ["2024-01-01", "NA"], ["5", "soon"], ["5", "inf"],
    ],
    ids=str,
)  # fmt: skip
def test_a_bad_time_gets_its_line(cells):
    with pytest.raises(InputError, match="line 3: "):
        begins(cells)


@pytest.mark.parametrize("row", ["{0:%Y-%m-%d %H:%M:%S} 1 2", "{0:%d/%m/%Y,%H:%M},a,b", "{0:%m/%d/%Y %I:%M %p} a b"])
def test_a_date_and_its_time_of_day_in_separate_cells_are_one_time(row):
    result = read("".join(row.format(moment) + "\n" for moment in MOMENTS), time=1, resolution=20)
    assert [begin for _, _, begin, _ in contacts(result)] == SECONDS


def test_a_header_has_one_name_for_a_date_and_its_time_of_day():
    text = "when i j\n2024-05-01 10:00 a b\n2024-05-02 10:00 b c\n"
    assert contacts(read(text, time="when", resolution=1)) == [("a", "b", 0, 1), ("b", "c", 86_400, 86_401)]


def test_a_start_and_an_end_may_share_a_date():
    text = "date,from,to,start,end\n2024-05-01,a,b,9:00,9:30\n2024-05-02,a,b,8:00,8:10\n"
    assert contacts(read(text, time="start", end="end")) == [("a", "b", 0, 1800), ("a", "b", 82_800, 83_400)]


@pytest.mark.parametrize(
    ("cells", "words"),
    [(["28.800", "28.820"], "decimal=comma"), (["45323.5", "45324"], "a day"), (["20240131", "20240201"], "dates=")],
)
def test_numbers_that_may_mean_something_else_get_a_warning(cells, words):
    assert warns(read("t;i;j\n{};a;b\n{};a;b\n".format(*cells), time="t", resolution=1), words)


@pytest.mark.parametrize("node", ["{}", "p{}", '"p {}"'])
def test_a_long_file_reads_alike_in_bulk_and_row_by_row_and_knows_its_lines(node, monkeypatch):
    monkeypatch.setattr("epiphase.core.networks.readers.tables.blocks._CHARACTERS", 2000)
    moments = [MOMENTS[0] + timedelta(hours=n) for n in range(701)]
    rows = [f"{node.format(n % 7)},{node.format(7 + n % 5)},{moments[n]},{moments[n + 1]}\n" for n in range(700)]
    options = {"time": 3, "end": 4, "header": False}
    spaced = "".join(row.replace(",", " , ") for row in rows)
    assert read("".join(rows), **options).id == read(spaced, **options).id
    rows[300:300] = ["# a remark\n", "\n"]
    rows[600] = f"{node.format(1)},{node.format(2)},{moments[1]},{moments[0]}\n"
    with pytest.raises(InputError, match="line 601: the contact ends before"):
        read("".join(rows), **options)


def test_max_edges_bounds_the_rows():
    with pytest.raises(LimitError, match="max_edges"):
        read_network(b"1 7 8\n2 7 8\n3 7 8\n", "", ReadOptions(time="1", resolution=1), Limits(max_edges=2))


@pytest.mark.parametrize(
    ("options", "field"),
    [({"time": "1"}, "time"), ({"end": "2"}, "end"), ({"time": "1", "end": "2", "resolution": "20"}, "resolution")],
)
def test_a_time_needs_one_kind_of_length(options, field):
    with pytest.raises(InputError) as caught:
        validate(ReadOptions, options)
    assert caught.value.problems[0].field == field
