"""What engines lay out for a network before they run on it."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from epiphase.core.networks.contacts import Contacts, Graph

LayOut = TypeVar("LayOut", bound=Callable[..., Any])


def kept(lay_out: LayOut) -> LayOut:
    """Keep the last layout of each `Contacts` for as long as that lives, since the points of a sweep share it."""
    last = WeakKeyDictionary[Contacts, tuple[tuple[Any, ...], Any]]()

    def layout_of(contacts: Contacts, *options: Any) -> Any:
        if (found := last.get(contacts)) is None or found[0] != options:
            found = last[contacts] = options, lay_out(contacts, *options)
        return found[1]

    return cast(LayOut, layout_of)


class DegreeClasses(NamedTuple):
    """Degrees in a class lie within a factor of 2, so a hub costs a sampler no more than a leaf. Hubs come first."""

    class_of: NDArray[np.uint8]
    """For each degree."""
    highest: list[int]
    sizes: list[int]


def degree_classes(graph: Graph) -> DegreeClasses:
    present = np.bincount(graph.degrees)
    classes, top = DegreeClasses(np.zeros(len(present), np.uint8), [], []), len(present) - 1
    while top >= 0:
        bottom = top // 2 + 1 if top else 0
        classes.class_of[bottom : top + 1] = len(classes.highest)
        classes.highest.append(top)
        classes.sizes.append(int(present[bottom : top + 1].sum()))
        top = int(np.flatnonzero(present[:bottom]).max(initial=-1))
    return classes
