"""Cuts a query's results into encoded batches."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat
from typing import Any

from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.engine import Results
from tinkergraph_cgdb.server.wire.codec import Codec
from tinkergraph_cgdb.server.wire.messages import Items

_EXPANDED_AT_ONCE = 1024


def encoded(
    results: Iterable[Results],
    codec: Codec,
    size: int,
    bulked: bool,
    max_bytes: int,
    with_properties: bool,
    budget: Budget,
) -> Iterator[tuple[Items, bool]]:
    values: list[Any] = []
    bulks: list[int] | None = [] if bulked else None
    for part in chain(results if bulked else _expand(results), (None,)):
        if part is not None:
            values += part.values
            if bulks is not None:
                bulks += part.bulks or repeat(1, len(part.values))
        start = 0
        while len(values) - start > (0 if part is None else size):
            items = codec.encode_items(
                values[start : start + size],
                bulks and bulks[start : start + size],
                with_properties=with_properties,
                max_bytes=max_bytes,
            )
            start += items.size
            if start == len(values):
                yield items, True
                return
            yield items, False
            budget.check()
        del values[:start]
        if bulks:
            del bulks[:start]


def _expand(results: Iterable[Results]) -> Iterator[Results]:
    """Repeat each value by its bulk, a piece at a time, since a bulk may be in the billions."""
    for part in results:
        if part.bulks is None:
            yield part
        else:
            repeated = chain.from_iterable(map(repeat, part.values, part.bulks))
            while piece := list(islice(repeated, _EXPANDED_AT_ONCE)):
                yield Results(piece, None)
