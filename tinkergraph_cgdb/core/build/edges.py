"""Sorts the edges into shards, encodes each, and tells every edge row its position."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.adjacency.edges import Vertices
from tinkergraph_cgdb.core.adjacency.layouts import encode_adjacency, open_adjacency
from tinkergraph_cgdb.core.build.cell_sorter import CellSorter
from tinkergraph_cgdb.core.build.properties import numbers_for, write_column
from tinkergraph_cgdb.core.build.sorting import inverse, runs, stable_order, starts_run
from tinkergraph_cgdb.core.build.spool import Parcel
from tinkergraph_cgdb.core.build.staging import Page, Rows
from tinkergraph_cgdb.core.build.vertices import LabelOrder
from tinkergraph_cgdb.core.build.workspace import Workspace
from tinkergraph_cgdb.core.graph.boundaries import Boundaries
from tinkergraph_cgdb.core.vectors import Indexes

Pairs = NDArray[np.uint64]  # source << 32 | target

_MOST_PROBED_SHARDS = 32  # with more, the file lists each vertex's lanes
_SAMPLES_A_SHARD = 1024


def edge_label_order(edges: Rows) -> LabelOrder:
    counts = np.zeros(len(edges.label_codes), np.int64)
    if len(counts) == 1:
        counts[0] = edges.count - len(edges.dropped)
    else:
        for page in edges.pages:
            counts += np.bincount(edges.kept_shape(page).labels, minlength=len(counts))
    return LabelOrder.of(edges.label_codes, counts)


class _Statistics:
    """What the catalogue says of one edge label, gathered shard by shard."""

    def __init__(self, vertex_bounds: list[int]) -> None:
        self.connections: Counter[tuple[int, int]] = Counter()
        self.sources = self.max_out = 0
        self._bounds = np.array(vertex_bounds, np.uint32)
        self._targets: NDArray[Any] = np.empty(0, np.uint32)
        self._in_degrees: Indexes = np.empty(0, np.int64)

    def add(self, sources: Vertices, targets: Vertices) -> tuple[NDArray[Any], NDArray[Any]]:
        """Gives the shard's distinct sources and targets."""
        distinct_sources, out_degrees = _count_runs(sources)
        self.sources += len(distinct_sources)
        self.max_out = max(self.max_out, int(out_degrees.max()))
        parts = []
        cuts = np.searchsorted(sources, self._bounds)
        for out_label in np.flatnonzero(np.diff(cuts)).tolist():
            reached = np.sort(targets[cuts[out_label] : cuts[out_label + 1]])
            counts = np.diff(np.searchsorted(reached, self._bounds))
            for in_label in np.flatnonzero(counts).tolist():
                self.connections[out_label, in_label] += int(counts[in_label])
            parts.append(_count_runs(reached))
        distinct_targets, in_degrees = _summed(parts)
        self._targets, self._in_degrees = _summed(
            [(self._targets, self._in_degrees), (distinct_targets, in_degrees)]
        )
        return distinct_sources, distinct_targets

    def entry(self) -> dict[str, Any]:
        return {
            "degrees": [self.sources, len(self._targets), self.max_out, int(self._in_degrees.max())],
            "connections": [[*labels, count] for labels, count in sorted(self.connections.items())],
        }


def _count_runs(ascending: NDArray[Any]) -> tuple[NDArray[Any], Indexes]:
    starts = np.flatnonzero(starts_run(ascending))
    return ascending[starts], np.diff(np.append(starts, len(ascending)))


def _summed(parts: list[tuple[NDArray[Any], Indexes]]) -> tuple[NDArray[Any], Indexes]:
    """Counts by vertex, from several such."""
    parts = [part for part in parts if len(part[0])]
    if len(parts) == 1:
        return parts[0]
    vertices, counts = map(np.concatenate, zip(*parts, strict=True))
    order = stable_order(vertices)
    starts = np.flatnonzero(starts_run(vertices[order]))
    return vertices[order[starts]], np.add.reduceat(counts[order], starts)


class EdgeWriter:
    def __init__(self, edges: Rows, labels: LabelOrder, positions: Vertices, work: Workspace) -> None:
        self._edges, self._labels, self._positions, self._work = edges, labels, positions, work
        self._starts = self._plan_shards()
        # For each shard, pieces of pairs and the pages that they came from.
        self._piles: list[list[tuple[int, Parcel[Pairs]]]] = [[] for _ in self._starts]
        # For each page that has cells, its rows as they were dealt out, and their positions likewise.
        self._dealt: dict[int, tuple[Parcel[Indexes], list[Parcel[Indexes]]]] = {}

    def _plan_shards(self) -> Indexes:
        """Where each shard starts, as label << 32 | source. A large label is cut at quantiles of a sample."""
        starts = [np.arange(len(self._labels.names)) << 32]
        shard_counts = -(-np.array(self._labels.counts, np.int64) // self._work.shard_edges)
        if (shard_counts > 1).any():
            stride = self._work.shard_edges // _SAMPLES_A_SHARD | 1
            samples = []
            for page in self._edges.pages:
                shape, chosen = page.shape.get(), slice(-page.first % stride, None, stride)
                labels = self._labels.of_code[shape.labels[chosen]].astype(np.int64)
                samples.append(labels << 32 | self._positions[shape.ids[0, chosen]])
            sample = np.sort(np.concatenate(samples))
            for label in np.flatnonzero(shard_counts > 1).tolist():
                first, stop = np.searchsorted(sample, (label << 32, label + 1 << 32))
                if first < stop:
                    steps = np.arange(1, shard_counts[label])
                    starts.append(sample[first + steps * (stop - first) // shard_counts[label]])
        return np.unique(np.concatenate(starts))

    def deal(self) -> None:
        spool = self._work.spool
        shards = Boundaries(np.diff(self._starts, append=len(self._labels.names) << 32).tolist())
        for number, page in enumerate(self._edges.pages):
            self._work.progress("Sorting edges", page.first, self._edges.count)
            labels, ids = self._edges.kept_shape(page)
            sources, targets = self._positions.take(ids[0]), self._positions.take(ids[1])
            pairs = sources.astype(np.uint64) << np.uint64(32) | targets
            groups = shards.group(self._labels.of_code.take(labels).astype(np.int64) << 32 | sources)
            for shard, rows in groups:
                self._piles[shard].append((number, spool.put(pairs.take(rows), rows.nbytes)))
            if page.cells and groups:
                kept, rows = self._edges.kept(page), np.concatenate([rows for _, rows in groups])
                rows = rows if kept is None else np.flatnonzero(kept)[rows]
                self._dealt[number] = spool.put(rows, rows.nbytes), []
            del page.shape
        self._work.progress("Sorting edges", self._edges.count, self._edges.count)

    def write(self, vertex_bounds: list[int]) -> dict[str, Any]:
        """The directory's entries for the shards, their statistics and any index of lanes."""
        work, total = self._work, sum(self._labels.counts)
        filled = [number for number, pile in enumerate(self._piles) if pile]
        lanes: list[Parcel[NDArray[Any]]] = []
        shards: list[dict[str, Any]] = []
        statistics: list[dict[str, Any]] = []
        done = 0
        for label, span in runs(self._starts[filled] >> 32):
            gathered = _Statistics(vertex_bounds)
            for number in filled[span]:
                work.progress("Compressing edges", done, total)
                sources, targets = self._sorted(number, done)
                ends = gathered.add(sources, targets)
                if len(filled) > _MOST_PROBED_SHARDS:
                    lanes += [work.spool.put(vertices, vertices.nbytes) for vertices in ends]
                blob = encode_adjacency(sources, targets, work.options.layout, work.options.optimize)
                reach = [[int(vertices[0]), int(vertices[-1]) + 1] for vertices in ends]
                shard = {"label": label, "edges": len(sources), "sources": reach[0], "targets": reach[1]}
                shards.append({**shard, "layout": open_adjacency(blob).layout, "at": work.writer.add(blob)})
                done += len(sources)
                del sources, targets, ends, blob
            statistics.append(gathered.entry())
        work.progress("Compressing edges", total, total)
        entries = {"shards": shards, "statistics": statistics, "lane_index": None}
        if lanes:
            index = CellSorter([0, vertex_bounds[-1]], 32 * total // vertex_bounds[-1] + 1, work)
            for lane in (*range(0, len(lanes), 2), *range(1, len(lanes), 2)):  # OUT comes before IN
                index.add(numbers_for(lanes[lane].get().astype(np.int64), lane))
            entries["lane_index"] = write_column(index.drain(0), 0, work)[0]  # type: ignore[assignment]
        return entries

    def _sorted(self, shard: int, first_edge: int) -> tuple[Vertices, Vertices]:
        """Parallel edges keep the order of their rows."""
        pile, self._piles[shard] = self._piles[shard], []
        pages = [page for page, _ in pile]
        pieces = [pile.pop()[1].get() for _ in pages][::-1]
        stops = np.cumsum([len(piece) for piece in pieces]).tolist()
        pairs = np.concatenate(pieces)
        del pieces
        if any(page in self._dealt for page in pages):
            order = stable_order(pairs)
            pairs = pairs[order]
            places = inverse(order)
            del order
            for page, start, stop in zip(pages, [0, *stops], stops, strict=False):
                if page in self._dealt:
                    piece = places[start:stop] + first_edge
                    self._dealt[page][1].append(self._work.spool.put(piece, piece.nbytes))
        else:
            pairs.sort()
        targets = pairs.astype(np.uint32)
        pairs >>= np.uint64(32)
        return pairs.astype(np.uint32), targets

    def placed_pages(self) -> Iterator[tuple[Page, Indexes]]:
        """Each page that has cells, with the position of each of its rows, or -1."""
        for number in list(self._dealt):
            rows, pieces = self._dealt.pop(number)
            page = self._edges.pages[number]
            positions = np.full(page.count, -1)
            positions[rows.get()] = np.concatenate([piece.get() for piece in pieces])
            yield page, positions
