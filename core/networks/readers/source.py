"""What every reader is given: the text, the user's options, the limits, and a place for what it reports."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from epiphase.core.decoding import line_at
from epiphase.core.errors import LimitError
from epiphase.core.limits import Limits
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.wording import shown

LONGEST_ROW = 2**18
LONGEST_NEIGHBOURHOOD = 2**23
"""Room for a node with a million neighbours."""
_MAX_ATTRIBUTES = 1000
_BLOCK = 2**20


@dataclass(frozen=True)
class Source:
    text: str
    options: ReadOptions
    limits: Limits
    warnings: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    """What the file held and the network does not, each in a few words."""

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def drop(self, *parts: str) -> None:
        self.dropped.extend(part for part in parts if part not in self.dropped)

    def warn_of_choice(self, option: str, chosen: str, others: list[str]) -> None:
        if others and getattr(self.options, option) is None:
            self.warn(f"read {shown(chosen)} and not {', '.join(map(shown, others[:5]))}; set {option} to choose")

    def without(self, *names: str, **changes: str | None) -> "Source":
        """For the next step, once these options have been heeded. The reports stay shared."""
        return replace(self, options=self.options.model_copy(update=dict.fromkeys(names) | changes))

    def admit(self, limit: str, amount: int) -> None:
        self.limits.enforce(limit, amount, "", "use a smaller network, or raise the limit")

    def admit_nodes(self, count: int) -> None:
        self.admit("max_nodes", count)

    def admit_edges(self, count: int) -> None:
        self.admit("max_edges", count)

    def admit_attributes(self, count: int, nodes: int) -> None:
        """Each has a code for every node, however few of them the file describes."""
        if count > _MAX_ATTRIBUTES:
            raise LimitError("", f"{count:,} attributes is over the limit of {_MAX_ATTRIBUTES:,}; keep fewer")
        self.admit("max_upload_bytes", count * nodes)

    def admit_lines(self, longest: int, marks: tuple[str, ...], fix: str) -> None:
        """Split into cells, a line takes up to a hundred times its length in memory. A comment is not split."""
        start = 0
        while len(self.text) - start > longest:
            if (end := self.text.rfind("\n", start, start + longest + 1)) < 0:
                if self.options.comments is False or not self.text.startswith(marks, start):
                    fault = f"is over the limit of {longest:,} characters for this format; {fix}"
                    raise LimitError("", f"line {line_at(self.text, start)}: {fault}")
                if (end := self.text.find("\n", start)) < 0:
                    return
            start = end + 1


def lines(text: str, start: int = 0, end: int | None = None) -> Iterator[str]:
    """The lines of `text[start:end]`, split a block at a time so that a large file is never held twice."""
    end = len(text) if end is None else end
    while start < end:
        stop = text.find("\n", start + _BLOCK, end)
        stop = end if stop < 0 else stop
        yield from text[start:stop].split("\n")
        start = stop + 1
