"""The columns of an edge list that hold neither its nodes nor a value that is kept."""

from collections.abc import Iterable, Iterator

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.tables.column_kinds import column_kind, time_parts
from epiphase.core.networks.readers.tables.column_names import interval_columns, is_time, is_weight, plain
from epiphase.core.networks.readers.tables.columns import Columns, unused_columns
from epiphase.core.networks.readers.tables.judge import Reading
from epiphase.core.networks.readers.timed_rows import (
    ask_of_intervals,
    ask_of_recurrence,
    has_repeats,
    recur_at_other_times,
)
from epiphase.core.wording import shown

_MOST_COLUMNS = 50
_MOST_NAMED = 8


class Unused:
    """`konect` says that the format puts the weights third and the times fourth."""

    def __init__(self, source: Source, reading: Reading, konect: bool) -> None:
        self._source, self._reading = source, reading
        header, table, columns, _ = reading
        has_row_names = bool(source.options.tag) or header[:1] == [""]
        places = unused_columns(table, [*columns.used, *[0] * has_row_names])[:_MOST_COLUMNS]
        self._names = {place: "".join(header[place : place + 1]) for place in places}
        self._kinds = {place: column_kind(table.column(place)) for place in places}
        self._unnamed = [at for at in places if not (konect or self._names[at] or self._kinds[at] == "name")]
        self._weights = [at for at in places if is_weight(self._names[at]) or (konect and at == 2)]
        self._times = [
            at
            for at in places
            if is_time(self._names[at])
            or self._kinds[at] == "moment"
            or (konect and at == 3)
            or (at in self._unnamed and at < columns.source[0])
        ]

    def declare_directions(self) -> bool:
        """Gephi's column `Type` says of each edge whether it is directed."""
        table = self._reading.table
        types = {cell.lower() for at, name in self._names.items() if plain(name) == "type" for cell in table.column(at)}
        if types > {"directed"} and self._source.options.directed is None:
            raise InputError("directed", "only some rows are of the type Directed; set directed=true or directed=false")
        return "directed" in types

    def refuse_timed_contacts(self) -> None:
        """Unnamed numbers after the nodes may be the weights of two directions, so there a pair must recur as it is."""
        if self._source.options.time is not None:
            return
        header, table, _, edges = self._reading
        # A time of day finds its date by itself.
        parts = time_parts(table.head[0].cells)
        times = [at for at in self._times if not ("c" in parts and parts[at : at + 1] in ("d", "z"))] or self._times
        moments = [at for at in times if self._kinds[at] == "moment"]
        if interval := interval_columns(self._names) if header else moments[:2] * (len(moments) > 1):
            raise ask_of_intervals(*map(self._option, interval))
        places, either_way = self._times or self._unnamed, bool(self._times)
        if places and has_repeats(edges.pairs, either_way):
            for rows in (table.sample, (cells for _, cells in table.rows())):
                if recur_at_other_times(_contacts(rows, self._reading.columns, places, either_way)):
                    raise ask_of_recurrence([self._option(at) for at in times or places], not times)

    def report(self) -> None:
        """All stand in the record. A warning is left only for columns of which neither file nor user says enough."""
        source, columns = self._source, self._reading.columns
        others = [at for at in self._names if at not in (*self._weights, *self._times)]
        source.drop(*["weights"] * bool(self._weights and "weight" not in columns.values))
        source.drop(*["times"] * bool(self._times and "time" not in columns.values))
        kept = {"weight": self._weights, "time": self._times}
        rest = sorted([*others, *(at for option in kept.keys() & columns.values.keys() for at in kept[option])])
        source.drop(*(f"column {self._shown(at)}" for at in rest[:_MOST_NAMED]))
        options = [option for option in kept if getattr(source.options, option) is None]
        unclear = [at for at in others if self._kinds[at] != "name" or not columns.settled]
        if options and (unclear := sorted(unclear + self._times * ("time" in options))):
            source.warn(
                f"the nodes are columns {columns.source[0] + 1} and {columns.target[0] + 1} (set columns to choose "
                f"others); dropped the values in column {', '.join(map(self._shown, unclear[:_MOST_NAMED]))}; "
                f"set {' or '.join(f'{option}=COLUMN' for option in options)} to keep one"
            )

    def _option(self, place: int) -> str:
        name = self._names[place]
        return name if name.isidentifier() else str(place + 1)

    def _shown(self, place: int) -> str:
        return shown(self._names[place]) if self._names[place] else str(place + 1)


def _contacts(
    rows: Iterable[list[str]], columns: Columns, times: list[int], either_way: bool
) -> Iterator[tuple[object, object]]:
    for row in rows:
        ends = [tuple(row[span.start : span.stop]) for span in (columns.source, columns.target)]
        yield tuple(sorted(ends) if either_way else ends), tuple(row[place] for place in times if place < len(row))
