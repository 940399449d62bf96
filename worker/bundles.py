"""Packs batches into tasks of about a second, so that small batches share one message, claim and commit."""

import json
import zlib
from collections.abc import Iterator, Sequence

from epiphase.core.studies.batch import Batch, Planned
from epiphase.core.version import ENGINE_VERSION
from epiphase.store.rounds import Bundle

_LONGEST_SECONDS = 1.0
_SHORTEST_SECONDS = 0.05
# Decoding a batch and storing its outcome. It also bounds the number of batches in a bundle.
_HANDLING_SECONDS = 0.0005


def bundle(planned: Sequence[Planned], cores: int) -> Iterator[Bundle]:
    """Bundles shrink towards the end of a round, so that all cores finish it together."""
    remaining = sum(item.seconds + _HANDLING_SECONDS for item in planned)
    batches: list[Batch] = []
    seconds = 0.0
    for item in planned:
        cost = item.seconds + _HANDLING_SECONDS
        if batches and seconds + cost > min(_LONGEST_SECONDS, max(_SHORTEST_SECONDS, remaining / (2 * cores))):
            yield _pack(batches, seconds)
            batches, seconds, remaining = [], 0.0, remaining - seconds
        batches.append(item.batch)
        seconds += cost
    if batches:
        yield _pack(batches, seconds)


def unpack(data: bytes) -> list[Batch]:
    """The batches, or none if another engine version planned them."""
    content = json.loads(zlib.decompress(data))
    return [Batch.from_dict(batch) for batch in content["batches"]] if content["engine"] == ENGINE_VERSION else []


def _pack(batches: list[Batch], seconds: float) -> Bundle:
    content = {"engine": ENGINE_VERSION, "batches": [batch.to_dict() for batch in batches]}
    return Bundle(zlib.compress(json.dumps(content).encode(), 1), len(batches), seconds)
