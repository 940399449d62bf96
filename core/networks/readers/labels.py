"""The labels of a network's nodes, and their canonical order."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import overload

import numpy as np
from numpy.typing import NDArray

PLAIN_INTEGER = r"(?:0|-?[1-9][0-9]{0,17})"
"""A label that fits 64 bits and comes back unchanged from them, unlike 007."""

_is_plain_integer = re.compile(PLAIN_INTEGER).fullmatch
_is_integer = re.compile(r"-?[0-9]{1,100}").fullmatch
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad"))


class NumberLabels(Sequence[str]):
    """Labels that are all plain integers, held in 8 bytes each where strings would take 60."""

    def __init__(self, numbers: NDArray[np.int64]) -> None:
        self.numbers = numbers

    @classmethod
    def from_one(cls, count: int) -> "NumberLabels":
        return cls(np.arange(1, count + 1, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        return NumberLabels(self.numbers[index]) if isinstance(index, slice) else str(self.numbers[index])

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), 2**16):
            yield from map(str, self.numbers[start : start + 2**16].tolist())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NumberLabels | list | tuple) and list(self) == list(other)


def compact(labels: Sequence[str]) -> Sequence[str]:
    """The same labels, as `NumberLabels` if they can be."""
    if isinstance(labels, NumberLabels) or not all(map(_is_plain_integer, labels)):
        return labels
    return NumberLabels(np.fromiter(map(int, labels), np.int64, len(labels)))


def tidy(label: str) -> str:
    """One spelling for names that look alike: é as one character, single plain spaces, nothing invisible."""
    if not label.isascii():
        label = unicodedata.normalize("NFC", label.translate(_INVISIBLE))
    return " ".join(label.split())


def in_order(labels: Sequence[str]) -> tuple[Sequence[str], NDArray[np.uint32]]:
    """The distinct labels, integers first by value and the rest by code point, and where each given one went."""
    labels = compact(labels)
    if isinstance(labels, NumberLabels):
        return number_nodes(labels.numbers)
    distinct = set(labels)
    integers = set(filter(_is_integer, distinct))
    ordered = sorted(integers, key=lambda label: (int(label), label)) + sorted(distinct - integers)
    places = {label: place for place, label in enumerate(ordered)}
    return ordered, np.fromiter(map(places.__getitem__, labels), np.uint32, len(labels))


def number_nodes(ids: NDArray[np.int64]) -> tuple[NumberLabels, NDArray[np.uint32]]:
    """The distinct ids in order, and the place of each given one among them, in the shape of `ids`."""
    if ids.size and ids.min() >= 0 and ids.max() < 4 * ids.size:
        # Dense ids, the common case, need no sort.
        present = np.zeros(ids.max() + 1, np.bool_)
        present[ids] = True
        places = np.cumsum(present, dtype=np.uint32) - present
        return NumberLabels(np.flatnonzero(present).astype(np.int64, copy=False)), places[ids]
    distinct, inverse = np.unique(ids, return_inverse=True)
    return NumberLabels(distinct), inverse.astype(np.uint32).reshape(ids.shape)
