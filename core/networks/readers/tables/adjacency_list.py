"""Adjacency lists. They can pass for edge lists, so the user or the file's name has to say so."""

from array import array

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.formats.entries import with_cells
from epiphase.core.networks.readers.source import LONGEST_NEIGHBOURHOOD, Source
from epiphase.core.networks.readers.tables.cells import refuse_broken_names, to_labels
from epiphase.core.networks.readers.tables.table import open_table
from epiphase.core.networks.readers.values.numerals import is_number


def read_adjacency_list(source: Source) -> EdgeList:
    """Each row holds a node, and then its neighbours, perhaps each with a weight: `7:0.5`."""
    source.admit_lines(LONGEST_NEIGHBOURHOOD, (), "save the network as an edge list")
    table = open_table(source).below(int(bool(source.options.header)))
    weighted = source.options.labels != "names" and has_weighted_neighbours(table.sample)
    places: dict[str, int] = {}
    first_lines: list[int] = []
    weights: list[str] = []
    ends, edge_lines = array("I"), array("I")
    for line, (first, *rest) in table.rows():
        node = places.setdefault(first.removesuffix(":"), len(places))
        for neighbor in filter(None, rest):
            if weighted:
                neighbor, _, weight = neighbor.rpartition(":") if ":" in neighbor else (neighbor, "", "")
                weights.append(weight)
                edge_lines.append(line)
            ends.extend((node, places.setdefault(neighbor, len(places))))
        first_lines += [line] * (len(places) - len(first_lines))
    pairs = np.asarray(ends).reshape(-1, 2)
    edges = EdgeList(to_labels(source, list(places), first_lines, pairs), pairs, matrix=weighted)
    refuse_broken_names(source, edges.labels)
    if source.options.needs_weights and not weighted:
        raise InputError("weight", "the neighbours have no weights, as in 7:0.5; leave the option out")
    return with_cells(source, edges, weights, edge_lines) if weighted else edges


def has_weighted_neighbours(rows: list[list[str]]) -> bool:
    """Whether most neighbours end in a colon and a number, as the nodes that start the rows do not.

    So does a time of day, but in a list of contacts the second column then holds a node.
    """
    seconds = [":" in row[1] for row in rows if len(row) > 1]
    neighbors = [":" in cell and bool(is_number(cell.rpartition(":")[2])) for row in rows for cell in row[1:] if cell]
    return (
        2 * sum(neighbors) > len(neighbors)
        and 2 * sum(seconds) > len(seconds)
        and not any(":" in row[0][:-1] for row in rows)
    )
