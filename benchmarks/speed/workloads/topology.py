"""Hops in graphs that have no properties: a social network, a web site and a road map."""

from functools import partial
from pathlib import Path

from benchmarks.property_sizes import DataSet
from benchmarks.speed.workloads.question import Question, Workload


def _tables(name: str, data: Path, _: Path) -> DataSet:
    source = data / f"topology/{name}.tsv.gz"
    edges = f"FROM read_csv('{source}', header=false, delim='\t', names=['a', 'b'])"
    vertices = f"SELECT DISTINCT unnest([a, b]) AS id {edges} ORDER BY id"
    return DataSet([source], {"vertex": vertices}, {("vertex", "edge", "vertex"): edges})


_V = "MATCH (a:vertex {id: $x})"
_E = "-[:vertex_edge_vertex]->"

_POINTS = (
    Question("by id", "g.V($x).label()", f"{_V} RETURN label(a)", heavy=False),
    Question("degree by id", "g.V($x).out().count()", f"{_V}{_E}() RETURN count(*)", heavy=False),
)
_HOPS = (
    Question(
        "two hops, distinct",
        "g.V($x).out().out().dedup().count()",
        f"{_V}{_E}(){_E}(c) RETURN count(DISTINCT c.id)",
    ),
    Question(
        "three hops, distinct",
        "g.V($x).out().out().out().dedup().count()",
        f"{_V}{_E}(){_E}(b) WITH DISTINCT b MATCH (b){_E}(c) RETURN count(DISTINCT c.id)",
    ),
    Question(
        "four hops, counted",
        "g.V($x).repeat(out()).times(4).count()",
        f"{_V}{_E}(){_E}(){_E}(){_E}() RETURN count(*)",
    ),
    Question(
        "closure",
        "g.V($x).repeat(out().dedup()).emit().hasId(neq($x)).count()",
        f"{_V}-[:vertex_edge_vertex* SHORTEST 1..100]->(b) RETURN count(*)",
    ),
)
_ROADS = (
    Question(
        "within 50 hops",
        "g.V($x).repeat(both().dedup()).emit().times(50).hasId(neq($x)).count()",
        f"{_V}-[:vertex_edge_vertex* SHORTEST 1..50]-(b) RETURN count(*)",
    ),
    Question("closure", "g.V($x).repeat(both().dedup()).emit().count()"),  # too deep for Ladybug
)

_BUSY = "g.V().where(out().count().is(between(30, 60))).id()"
# Most pages lead nowhere, and their hops would be point queries.
_WELL_LINKED = "g.V().where(out().out().dedup().count().is(gt(1000))).id()"
_HOP = "g.V($x).out()"

SLASHDOT = Workload(partial(_tables, "soc-slashdot0902"), _BUSY, (), _HOP, _POINTS + _HOPS)
NOTRE_DAME = Workload(partial(_tables, "web-notredame"), _WELL_LINKED, (), _HOP, _POINTS + _HOPS)
ROADS = Workload(
    partial(_tables, "road-usa-ne"), "g.V().where(out().count().is(gte(4))).id()", (), _HOP, _POINTS + _ROADS
)
