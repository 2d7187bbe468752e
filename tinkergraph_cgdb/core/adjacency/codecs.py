"""The ways to store one set of lists. Their codes are part of the file format."""

from collections.abc import Callable
from typing import NamedTuple

from tinkergraph_cgdb.core.adjacency.cluster import ClusterLists, encode_cluster
from tinkergraph_cgdb.core.adjacency.edges import Parts, SortedLists
from tinkergraph_cgdb.core.adjacency.elias_fano import EliasFanoLists, encode_elias_fano
from tinkergraph_cgdb.core.adjacency.gap import GapLists, encode_gap
from tinkergraph_cgdb.core.adjacency.lists import Lists
from tinkergraph_cgdb.core.adjacency.packed import PackedLists, encode_packed
from tinkergraph_cgdb.core.adjacency.plain import PlainLists, encode_plain
from tinkergraph_cgdb.core.adjacency.reference import ReferenceLists
from tinkergraph_cgdb.core.adjacency.reference_encoder import encode_reference


class Codec(NamedTuple):
    code: int
    name: str
    encode: Callable[[SortedLists], Parts]
    reader: type[Lists]


PLAIN = Codec(1, "plain", encode_plain, PlainLists)
PACKED = Codec(2, "packed", encode_packed, PackedLists)
CLUSTER = Codec(3, "cluster", encode_cluster, ClusterLists)
ELIAS_FANO = Codec(4, "elias-fano", encode_elias_fano, EliasFanoLists)
GAP = Codec(5, "gap", encode_gap, GapLists)
REFERENCE = Codec(6, "reference", encode_reference, ReferenceLists)
CODECS = (PLAIN, PACKED, CLUSTER, ELIAS_FANO, GAP, REFERENCE)
