"""Hops in a social graph that has no properties."""

from pathlib import Path

from benchmarks.property_sizes import DataSet
from benchmarks.speed.workloads.question import Question, Workload


def _tables(data: Path, _: Path) -> DataSet:
    source = data / "topology/soc-slashdot0902.tsv.gz"
    edges = f"FROM read_csv('{source}', header=false, delim='\t', names=['a', 'b'])"
    vertices = f"SELECT DISTINCT unnest([a, b]) AS id {edges} ORDER BY id"
    return DataSet([source], {"vertex": vertices}, {("vertex", "edge", "vertex"): edges})


_V = "MATCH (a:vertex {id: $x})"
_E = "-[:vertex_edge_vertex]->"

QUESTIONS = (
    Question("by id", "g.V($x).label()", f"{_V} RETURN label(a)", heavy=False),
    Question("degree by id", "g.V($x).out().count()", f"{_V}{_E}() RETURN count(*)", heavy=False),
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
        "g.V($x).repeat(out().dedup()).emit().count()",
        # A shortest path never ends at its start, which every start here is on a cycle to.
        f"{_V}-[:vertex_edge_vertex* SHORTEST 1..30]->(b) RETURN count(*) + 1",
    ),
)

SLASHDOT = Workload(
    _tables, "g.V().where(out().count().is(between(30, 60))).id()", (), "g.V($x).out()", QUESTIONS
)
