"""Adds a table of nodes, with a column for each attribute, to a network."""

from dataclasses import replace

from epiphase.core.decoding import line_error
from epiphase.core.errors import InputError
from epiphase.core.limits import Limits
from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.networks.export import first_edges
from epiphase.core.networks.readers.canonical.simplify import to_attribute
from epiphase.core.networks.readers.containers.unpack import decode, unpack
from epiphase.core.networks.readers.labels import tidy
from epiphase.core.networks.readers.options import AttributeOptions, ReadOptions
from epiphase.core.networks.readers.read import ReadNetwork
from epiphase.core.networks.readers.source import LONGEST_ROW, Source
from epiphase.core.networks.readers.stored import network_id
from epiphase.core.networks.readers.tables.cells import warn_of_lookalikes, whole_number
from epiphase.core.networks.readers.tables.column_names import id_column, is_attribute, plain
from epiphase.core.networks.readers.tables.columns import find_column
from epiphase.core.networks.readers.tables.dialect import unquoted
from epiphase.core.networks.readers.tables.table import Table, open_table, warn_of_titles
from epiphase.core.networks.readers.values.numerals import MISSING, is_number
from epiphase.core.wording import counted, shown

_NO_OPTIONS = AttributeOptions()
_DEFAULT_LIMITS = Limits()
_MAX_TITLES = 20


def add_attributes(
    network: LabelledGraph,
    data: bytes,
    filename: str,
    options: AttributeOptions = _NO_OPTIONS,
    limits: Limits = _DEFAULT_LIMITS,
) -> ReadNetwork:
    """A new network, in which the table's attributes replace any of the same name. Raises `InputError`."""
    source = Source("", ReadOptions(**options.model_dump(exclude={"node"})), limits)
    source = decode(*unpack(source, data, filename)[:2])
    source.admit_lines(LONGEST_ROW, ("#", "%"), "give each node a line of its own")
    nodes = _Nodes(network)
    header, table = _split_header(source, open_table(source), nodes, options.node)
    column = _node_column(header, table, nodes, options.node)
    names = _attribute_names(header, table, column)
    source.admit_attributes(len({*names.values(), *network.attributes}), network.graph.nodes)
    values = _read_values(source, table, header, nodes, column, names)
    added = {name: to_attribute(_tidied(source, found), network.graph.nodes) for name, found in values.items() if found}
    _report(source, network, values)
    network = replace(network, attributes=dict(sorted({**network.attributes, **added}.items())))
    return ReadNetwork(network, source.warnings, "node_table", network_id(network), first_edges(network))


class _Nodes:
    def __init__(self, network: LabelledGraph) -> None:
        self.places = {label: place for place, label in enumerate(network.labels)}

    def find(self, cell: str) -> int | None:
        """As written, or else as an edge list would have been read: 3.0 is 3."""
        label = tidy(unquoted(cell))
        spellings = (label,) if label in self.places else (whole_number(label, False), whole_number(label, True))
        return next((self.places[spelling] for spelling in spellings if spelling in self.places), None)

    def count(self, rows: list[list[str]], column: int) -> int:
        return len({self.find(row[column]) for row in rows if column < len(row)} - {None})


def _split_header(source: Source, table: Table, nodes: _Nodes, asked: str | None) -> tuple[list[str], Table]:
    """A title has fewer cells than the table and no node. A header has no node, and no value of the rows below."""
    top = [row.cells for row in table.head[:_MAX_TITLES]]
    starts = (place for place, cells in enumerate(top) if _is_header(cells, asked) or _has_node(cells, nodes))
    start = next(starts, 0)
    if start and not _is_header(top[start], asked):
        start = next(
            (place for place in range(start) if _fills(top[place], table) and _fills(top[start - 1], table)), start
        )
    warn_of_titles(source, table.head[:start])
    table = table.below(start)
    (line, first), stated = table.head[0], source.options.header
    if stated is None:
        named = _is_header(first, asked) and not table.recurring().intersection(first[1:])
        stated = (named or not first[0]) and nodes.find(first[0]) is None
        if not stated and not _has_node(first[:1], nodes) and _is_unlike_the_rest(first, table):
            stated = True
            source.warn(f"line {line} was read as a header: {shown(' '.join(first))}; if it is not, set header=false")
    if not stated:
        return [], table
    body = table.below(1)
    # R leaves the column of row names out of the header.
    return [""] * all(len(row) == len(first) + 1 for row in body.sample) + first, body


def _fills(cells: list[str], table: Table) -> bool:
    filled = sum(map(bool, cells))
    return filled > 1 and abs(filled - table.width) <= (table.dialect.delimiter != " " or filled < table.width)


def _is_header(cells: list[str], asked: str | None) -> bool:
    if asked and not asked.isdecimal():
        return plain(asked) in map(plain, cells)
    return len(cells) > 1 and id_column(cells) is not None and (id_column(cells) == 0 or any(map(is_attribute, cells)))


def _has_node(cells: list[str], nodes: _Nodes) -> bool:
    return any(nodes.find(cell) is not None for cell in cells[:50])


def _is_unlike_the_rest(first: list[str], table: Table) -> bool:
    return not any(map(is_number, first)) and not table.recurring().intersection(first)


def _node_column(header: list[str], table: Table, nodes: _Nodes, asked: str | None) -> int:
    """A well-known name, or the first column that holds nodes. Where one holds more of them, ask."""
    if asked:
        return find_column("node", asked, header, table)[0]
    counts = [nodes.count(table.sample, column) for column in range(min(max(table.width, len(header)), 50))]
    named = [place for place, name in enumerate(header[:50]) if id_column([name]) is not None and counts[place]]
    if named:
        return max(named, key=counts.__getitem__)
    first = next(place for row in table.sample for place, cell in enumerate(row) if cell)
    if header and not header[0] and counts[1:2] >= counts[:1]:
        first = 1  # After the row numbers of pandas or R.
    if first >= len(counts) or counts[first] == max(counts):
        return first
    best = counts.index(max(counts)) + 1
    raise InputError(
        "node", f"column {best} holds more of the network's nodes than column {first + 1}; set node={best}"
    )


def _attribute_names(header: list[str], table: Table, column: int) -> dict[int, str]:
    if header:
        names = {place: tidy(unquoted(name)) for place, name in enumerate(header) if name and place != column}
    else:
        filled = sorted({place for row in table.sample for place, cell in enumerate(row) if cell} - {column})
        names = {place: f"group{count if count > 1 else ''}" for count, place in enumerate(filled, 1)}
    if not names:
        raise InputError("", "the table has only the column of nodes; add one for each attribute, or set delimiter")
    if len(set(names.values())) < len(names):
        raise line_error(table.head[0].line - 1, "two columns have the same name; rename one")
    return names


def _read_values(
    source: Source, table: Table, header: list[str], nodes: _Nodes, column: int, names: dict[int, str]
) -> dict[str, dict[int, str]]:
    values: dict[str, dict[int, str]] = {name: {} for name in names.values()}
    unknown: dict[str, None] = {}
    # Where spaces separate the cells, one more is most likely a name that was split.
    widest = len(header) or (table.width if table.dialect.delimiter == " " else max(column, *names) + 1)
    for line, cells in table.rows():
        if cells == header:
            continue
        if len(cells) > widest:
            raise line_error(
                line, f"the row has {len(cells)} cells, not {widest}; put quotes around a value of several"
            )
        cells += [""] * (column + 1 - len(cells))
        if (node := nodes.find(cells[column])) is None:
            unknown[cells[column]] = None
            continue
        for place, name in names.items():
            value = tidy(unquoted(cells[place])) if place < len(cells) else ""
            if value and value not in MISSING and (other := values[name].setdefault(node, value)) != value:
                fault = f"the node {shown(cells[column])} has both {shown(other)} and {shown(value)} as {shown(name)}"
                raise line_error(line, f"{fault}; keep one")
    if not any(values.values()):
        fault = f"no node of the network, such as {shown(next(iter(nodes.places)))}, has a row with a value"
        raise InputError("node", f"{fault}; set node to the column of their labels, and spell them alike")
    if unknown:
        examples = ", ".join(map(shown, list(unknown)[:3]))
        source.warn(f"skipped the attributes of {counted(len(unknown), 'unknown node')}, such as {examples}")
    return values


def _tidied(source: Source, values: dict[int, str]) -> dict[int, str]:
    """With one blank in a column of whole numbers, pandas writes the rest as 1.0 and 2.0."""
    distinct = sorted(set(values.values()))
    numbers = {value: number for value in distinct if (number := whole_number(value, grouped=False))}
    if len(numbers) == len(distinct):
        return {node: numbers[value] for node, value in values.items()}
    warn_of_lookalikes(source, distinct, "values")
    return values


def _report(source: Source, network: LabelledGraph, values: dict[str, dict[int, str]]) -> None:
    lacking: dict[int, list[str]] = {}
    for name, found in values.items():
        lacking.setdefault(network.graph.nodes - len(found), []).append(name)
        if found and name in network.attributes:
            source.warn(f"replaced the attribute {shown(name)}")
    for count, names in [item for item in lacking.items() if item[0]][:8]:
        source.warn(f"{counted(count, 'node')} with no value for {', '.join(map(shown, names[:8]))}")
