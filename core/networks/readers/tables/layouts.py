"""Recognises, from a sample of its rows, a table that is no plain list of edges, although it could be read as one."""

import re
from collections import defaultdict
from collections.abc import Callable

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.tables.adjacency_list import has_weighted_neighbours
from epiphase.core.networks.readers.tables.column_names import id_column, is_attribute, node_columns
from epiphase.core.networks.readers.tables.table import Table, split_titles
from epiphase.core.networks.readers.values.numerals import is_number
from epiphase.core.wording import shown

_EDGE_TAG = re.compile(r"e|a|edges?|arcs?|links?", re.IGNORECASE)
_MAX_TAGS = 6
_SAVE_AS = "save it as an edge list or GraphML, or set format=edge_list if each row is an edge"


def refuse_other_layouts(table: Table) -> None:
    for name, fits in _UNREAD.items():
        if fits(table):
            raise InputError("format", f"the file looks like {name}; {_SAVE_AS}")
    refuse_tags(table)
    _refuse_neighbourhoods(table)
    body = split_titles(table)[1]
    _refuse_edge_index(body)
    _refuse_split_names(body)
    _refuse_node_table(body)


def refuse_tags(table: Table) -> None:
    """Rows of several kinds, each of which starts with a word that says which."""
    kinds = defaultdict(list)
    for tag, *cells in table.sample:
        kinds[tag].append(cells)
    if not 1 < len(kinds) <= _MAX_TAGS or node_columns(table.head[0].cells):
        return
    declared = {cells[0] for rows in kinds.values() if _are_distinct(rows) for cells in rows}
    for tag, rows in sorted(kinds.items(), key=lambda item: not _EDGE_TAG.fullmatch(item[0])):
        ends = {cell for cells in rows for cell in cells[:2]}
        if len(rows) < 3 or min(map(len, rows)) < 2 or not tag.isalpha() or not ends.isdisjoint(kinds):
            continue
        joins_nodes = not {cells[0] for cells in rows}.isdisjoint(cells[1] for cells in rows)
        is_own_kind = all(len(cells) != len(rows[0]) for other in kinds.keys() - {tag} for cells in kinds[other])
        is_named = _EDGE_TAG.fullmatch(tag) and (
            len(tag) > 1 or (is_own_kind and len(kinds) < 5) or {"v", "n"} & {*kinds}
        )
        if (is_named and (joins_nodes or (len(rows) > 20 and len(tag) > 1))) or (
            is_own_kind and joins_nodes and ends <= declared
        ):
            fault = f"the rows start with a word for their kind, such as {shown(tag)}, which is no node"
            raise InputError("tag", f"{fault}; set tag={tag[:60]} to read those rows, or else format=edge_list")


def is_multiline_adjacency_list(table: Table) -> bool:
    """A node and its degree, and then a line for each neighbour."""
    rows, place = [row.cells for row in table.head], 0
    while place < len(rows):
        if len(rows[place]) != 2 or not re.fullmatch("[0-9]{1,9}", rows[place][1]):
            return False
        following = place + 1 + int(rows[place][1])
        if any(len(cells) != 1 for cells in rows[place + 1 : following]):
            return False
        place = following
    return any(len(cells) == 1 for cells in rows) and (place == len(rows) or bool(table.spread))


def _is_tgf(table: Table) -> bool:
    """Nodes with their names, a lone #, and edges between those nodes."""
    if not (mark := re.compile(r"\n#[ \t]*\n").search(table.text, table.start, 2**24)):
        return False
    nodes = [line.split()[:2] for line in table.text[table.start : mark.start()].split("\n") if line.strip()]
    edges = [line.split()[:2] for line in table.text[mark.end() : mark.end() + 10_000].split("\n")[:-1]]
    ids, ends = {node[0] for node in nodes}, {end for edge in edges for end in edge}
    is_named = all(node[-1] == node[0] or node[-1] not in ids for node in nodes)
    return len(ids) == len(nodes) and is_named and set() < ends <= ids


def _is_lgl(table: Table) -> bool:
    """`# node`, and then a line for each neighbour, perhaps with a weight."""
    head = table.text[:10_000].lstrip()
    owners = set(re.findall(r"^# (\S+) *\n(?!#)", head, re.MULTILINE))
    rows = [row.cells for row in table.head]
    if len(owners) < 2 or not head.startswith("# ") or any(len(cells) > 2 for cells in rows):
        return False
    firsts, weights = {cells[0] for cells in rows}, {cell for cells in rows for cell in cells[1:]}
    # In an edge list with a comment above each node's edges, a row starts with that node.
    repeats = re.search(r"^# (\S+) *\n\1\s", head, re.MULTILINE)
    are_nodes = len(weights) > 1 and all(map(str.isdecimal, firsts | weights))
    return all(map(is_number, weights)) and not (owners.isdisjoint(firsts) or repeats or are_nodes)


_UNREAD: dict[str, Callable[[Table], bool]] = {
    "the Trivial Graph Format (TGF)": _is_tgf,
    "LGL, the Large Graph Layout format": _is_lgl,
}


def _refuse_neighbourhoods(table: Table) -> None:
    rows = table.sample
    neighbours = {row[0]: set(row[1:]) for row in rows}
    # Where every node has the same degree, only the symmetry tells its neighbours from weights.
    is_symmetric = len(neighbours) == len(rows) > 3 < table.width + 1 and all(
        node != other and node in neighbours.get(other, ()) for node, others in neighbours.items() for other in others
    )
    has_colons = all(row[0].endswith(":") for row in rows[1:]) and len(rows) > 1
    if is_symmetric or has_colons or has_weighted_neighbours(rows):
        fault = f"a row may hold a node and all its neighbours, as in {shown(' '.join(rows[0]))}"
        raise InputError("format", f"{fault}; set format=adjacency_list, or format=edge_list if each row is an edge")


def _refuse_edge_index(table: Table) -> None:
    rows = table.sample
    if (
        len(rows) not in (2, 3)
        or len(set(map(len, rows))) > 1
        or table.width < 2 * len(rows) + 1
        or any("." in cell.rstrip("0").rstrip(".") and "e+" not in cell for cell in rows[0])
    ):
        return
    if (not node_columns(rows[0]) and len(set(rows[0]) & set(rows[1])) > 1) or all(map(is_number, rows[0] + rows[1])):
        fault = f"the table has {len(rows)} rows and {table.width:,} columns, so its edges may be its columns"
        raise InputError("format", f"{fault}; set format=edge_index, or format=edge_list if each row is an edge")


def _refuse_split_names(table: Table) -> None:
    """Names of two or three words recur whole in both halves of the rows, and no word changes its place in a name."""
    rows = [row for row in table.sample if len(row) == table.width]
    if table.dialect.delimiter != " " or table.width < 4 or not {r[0] for r in rows}.isdisjoint(r[1] for r in rows):
        return
    for words in (2, 3):
        lefts, rights = ({" ".join(row[start : start + words]) for row in rows} for start in (0, words))
        shared = lefts & rights or {row[0] for row in rows} & {row[words] for row in rows if words < table.width}
        if table.width >= 2 * words and any(re.match(r"[^\W\d]", name) for name in shared):
            fault = f"spaces seem to be within the names as well as between them, as in {shown(' '.join(rows[0]))}"
            if any(len(row) != table.width for row in table.sample[1:]):
                raise InputError("", f"{fault}; put quotes around each name, or a comma or a tab between the two")
            fix = f"set columns=1-{words},{words + 1}-{2 * words} for names of {words} words"
            raise InputError("columns", f"{fault}; {fix}, or else columns to the two that hold the nodes")


def _refuse_node_table(table: Table) -> None:
    """A header with one id and some attribute, above ids that neither repeat nor appear in a column of nodes."""
    header, rows = table.head[0].cells, table.sample[1:]
    first = int(not header[0])
    if node_columns(header) or id_column(header) != first or not any(map(is_attribute, header[first + 1 :])):
        return
    ids, seconds = (table.column(place)[bool(header[place]) :] for place in (first, first + 1))
    if not is_attribute(header[first + 1]) and (2 * len(set(seconds)) > len(seconds) or set(ids) & set(seconds)):
        return
    others = [{row[place] for row in rows if len(row) > place} for place in range(first + 2, min(len(header), 50))]
    joined = any(2 * len(one & other) > len(one) > 3 for n, one in enumerate(others) for other in others[:n])
    if len(set(ids)) == len(ids) > 1 and not joined:
        fault = f"the table lists nodes, not edges: each row has its own {shown(header[first])}, and attributes"
        raise InputError("", f"{fault}; give the file of edges, and add this one to it as its attributes")


def _are_distinct(rows: list[list[str]]) -> bool:
    return all(rows) and len({cells[0] for cells in rows}) == len(rows)
