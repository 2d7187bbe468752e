"""Everyday questions about airports."""

from pathlib import Path

from benchmarks.property_sizes import DataSet, air_routes
from benchmarks.speed.workloads.patterns import SHAPES
from benchmarks.speed.workloads.question import Question, Workload


def _tables(data: Path, folder: Path) -> DataSet:
    """Airports are keyed by code, since Ladybug's index is on a table's first column."""
    tables = air_routes(data, folder)
    airports = f"({tables.vertices['airport']})"
    tables.vertices["airport"] = f"SELECT code, * EXCLUDE (code) FROM {airports}"
    for (source, label, target), edges in tables.edges.items():
        tail, head = (f'(SELECT code FROM {airports} a WHERE a.id = "{end}")' for end in ("~from", "~to"))
        ends = f'{head} AS "~to"' + (f', {tail} AS "~from"' if source == "airport" else "")
        tables.edges[source, label, target] = f"SELECT * REPLACE ({ends}) FROM ({edges})"
    return tables


_AIRPORT = "g.V().has('airport', 'code', $x)"
_A = "(a:airport {code: $x})"
_ROUTE = "-[:airport_route_airport]->"

QUESTIONS = (
    Question("by value", f"{_AIRPORT}.values('city')", f"MATCH {_A} RETURN a.city", heavy=False),
    Question(
        "degree", f"{_AIRPORT}.out('route').count()", f"MATCH {_A}{_ROUTE}() RETURN count(*)", heavy=False
    ),
    Question(
        "one hop",
        f"{_AIRPORT}.out('route').values('code')",
        f"MATCH {_A}{_ROUTE}(b) RETURN b.code",
        heavy=False,
    ),
    Question(
        "three hops, distinct",
        f"{_AIRPORT}.out('route').out('route').out('route').dedup().count()",
        f"MATCH {_A}{_ROUTE}(){_ROUTE}(b) WITH DISTINCT b MATCH (b){_ROUTE}(c) RETURN count(DISTINCT c.id)",
    ),
    Question(
        "three hops, counted",
        f"{_AIRPORT}.out('route').out('route').out('route').count()",
        f"MATCH {_A}{_ROUTE}(){_ROUTE}(){_ROUTE}() RETURN count(*)",
    ),
    Question(
        "recommendation",
        f"{_AIRPORT}.as('a').out('route').out('route').where(neq('a')).groupCount().by('code')"
        ".unfold().order().by(values, desc).by(keys).limit(10).select(keys)",
        f"MATCH {_A}{_ROUTE}(){_ROUTE}(c) WHERE c.id <> a.id "
        "WITH c.code AS code, count(*) AS n ORDER BY n DESC, code LIMIT 10 RETURN code",
    ),
    Question(
        "closure",
        f"{_AIRPORT}.repeat(out('route').dedup()).emit().count()",
        # A shortest path never ends at its start, which every start here is on a cycle to.
        f"MATCH {_A}-[:airport_route_airport* SHORTEST 1..30]->(b) RETURN count(*) + 1",
    ),
    Question(
        "order by degree",
        "g.V().hasLabel('airport').has('code', neq($x)).order().by(out('route').count(), desc).by('code')"
        ".limit(10).values('code')",
        f"MATCH (a:airport){_ROUTE}() WHERE a.code <> $x "
        "WITH a.code AS code, count(*) AS n ORDER BY n DESC, code LIMIT 10 RETURN code",
    ),
    Question(
        "group by traversal",
        "g.V().hasLabel('airport').has('code', neq($x)).group().by('country')"
        ".by(outE('route').values('dist').sum())",
        "MATCH (a:airport)-[r:airport_route_airport]->() WHERE a.code <> $x RETURN a.country, sum(r.dist)",
    ),
    Question(
        "where(traversal)",
        "g.V().hasLabel('airport').where(out('route').has('code', $x)).count()",
        f"MATCH (a:airport) WHERE EXISTS {{ MATCH (a){_ROUTE}(:airport {{code: $x}}) }} RETURN count(*)",
    ),
    Question(
        "simple paths",
        f"{_AIRPORT}.repeat(out('route').simplePath()).times(3).has('code', 'SYD').path().by('code')",
        f"MATCH {_A}{_ROUTE}(b){_ROUTE}(c){_ROUTE}(d:airport {{code: 'SYD'}}) "
        "WHERE a.id <> c.id AND a.id <> d.id AND b.id <> d.id RETURN a.code, b.code, c.code, d.code",
    ),
    Question(
        "30,000 value maps",
        "g.E().hasLabel('route').has('dist', gt($x)).limit(30000).valueMap()",
        "MATCH ()-[r:airport_route_airport]->() WHERE r.dist > $x RETURN r.dist LIMIT 30000",
        any_of_many=True,
        parameters="g.E().values('dist').is(lt(100)).dedup()",
    ),
)

AIR_ROUTES = Workload(
    _tables,
    "g.V().hasLabel('airport').where(out().count().is(between(40, 120))).values('code')",
    ("code",),
    f"{_AIRPORT}.out('route')",
    QUESTIONS + SHAPES,
)
