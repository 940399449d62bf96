"""What every reader is given: the text, the user's options, the limits, and a place for warnings."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from epiphase.core.errors import LimitError
from epiphase.core.limits import Limits
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.text import line_at

_BLOCK = 2**20


@dataclass(frozen=True)
class Source:
    text: str
    options: ReadOptions
    limits: Limits
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def warn_directed(self) -> None:
        self.warn("directions were dropped: the file is directed, and infection passes both ways along each edge")

    def warn_weighted(self) -> None:
        self.warn("weights were dropped: every edge counts the same")

    def admit_nodes(self, count: int) -> None:
        self.limits.enforce("max_nodes", count, "", "use a smaller network, or raise the limit")

    def admit_edges(self, count: int) -> None:
        self.limits.enforce("max_edges", count, "", "use a smaller network, or raise the limit")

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


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
