"""The questions. `$x` takes a new value in every run, so that no cache of results could help."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Question:
    name: str
    gremlin: str
    cypher: str | None = None  # gives the same rows, where Cypher can ask it
    heavy: bool = True
    any_of_many: bool = False  # a limit picks among equals, so only the number of results is compared


@dataclass(frozen=True)
class Workload:
    sources: str  # a glob under the data folder
    parameters: str  # a traversal that gives the values of $x
    indexes: tuple[str, ...]
    questions: tuple[Question, ...]


_AIRPORT = "g.V().has('airport', 'code', $x)"
_A = "(a:airport {code: $x})"
_ROUTE = "-[:airport_route_airport]->"
AIR_ROUTES = Workload(
    "air-routes/air-routes-latest-*.csv",
    "g.V().hasLabel('airport').where(out().count().is(between(40, 120))).values('code').order()",
    ("code",),
    (
        Question("by value", f"{_AIRPORT}.values('city')", heavy=False),
        Question("degree", f"{_AIRPORT}.out('route').count()", heavy=False),
        Question("one hop", f"{_AIRPORT}.out('route').values('code')", heavy=False),
        Question(
            "three hops, distinct",
            f"{_AIRPORT}.out('route').out('route').out('route').dedup().count()",
            f"MATCH {_A}{_ROUTE}(){_ROUTE}(b) "
            f"WITH DISTINCT b MATCH (b){_ROUTE}(c) RETURN count(DISTINCT c.id)",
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
        Question("closure", f"{_AIRPORT}.repeat(out('route').dedup()).emit().count()"),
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
        ),
        Question(
            "where(traversal)",
            "g.V().hasLabel('airport').where(out('route').has('code', $x)).count()",
            f"MATCH (a:airport) WHERE EXISTS {{ MATCH (a){_ROUTE}(:airport {{code: $x}}) }} RETURN count(*)",
        ),
        Question(
            "simple paths",
            f"{_AIRPORT}.repeat(out('route').simplePath()).times(3).has('code', 'SYD').path().by('code')",
        ),
        Question(
            "30,000 value maps",
            "g.E().hasLabel('route').has('dist', gt(0)).limit(30000).valueMap()",
            any_of_many=True,
        ),
    ),
)

_PERSON = "g.V().has('person', 'id', $x)"
_P = "(p:person {id: $x})"
_KNOWS = "-[:person_knows_person]-"
_CIRCLE = f"{_PERSON}.as('p').union(both('knows'), both('knows').both('knows')).dedup().where(neq('p'))"
_C = f"MATCH {_P}-[:person_knows_person*1..2]-(f) WHERE f.id <> p.id WITH DISTINCT f "
_WROTE = "<-[:post_hasCreator_person|comment_hasCreator_person]-"
_LATEST = ".order().by('creationDate', desc).by('id').limit(20).values('id')"
_NEWEST = "WITH m.id AS id, m.creationDate AS made ORDER BY made DESC, id LIMIT 20 RETURN id"
_TOP_NAMES = ".groupCount().by('name').unfold().order().by(values, desc).by(keys).limit(10).select(keys)"
_TOP_TAGS = "WITH t.name AS name, count(*) AS n ORDER BY n DESC, name LIMIT 10 RETURN name"
LDBC = Workload(
    "ldbc-snb-sf0.1",
    "g.V().hasLabel('person').where(both('knows').count().is(between(20, 60))).values('id').order()",
    ("id",),
    (
        Question("profile (IS1)", f"{_PERSON}.valueMap('firstName', 'lastName', 'birthday')", heavy=False),
        Question(
            "friends (IS3)",
            f"{_PERSON}.bothE('knows').order().by('creationDate', desc).otherV().values('firstName')",
            heavy=False,
        ),
        Question(
            "friends' latest messages (IC2)",
            f"{_PERSON}.both('knows').in('hasCreator').has('creationDate', lt(1340000000000)){_LATEST}",
            f"MATCH {_P}{_KNOWS}(){_WROTE}(m) WHERE m.creationDate < 1340000000000 {_NEWEST}",
        ),
        Question(
            "friends' topics (after IC4)",
            f"{_PERSON}.both('knows').in('hasCreator').hasLabel('post').out('hasTag'){_TOP_NAMES}",
            f"MATCH {_P}{_KNOWS}()<-[:post_hasCreator_person]-()-[:post_hasTag_tag]->(t) {_TOP_TAGS}",
        ),
        Question(
            "forums of the circle (after IC5)",
            f"{_CIRCLE}.in('hasMember').groupCount().by('id')"
            ".unfold().order().by(values, desc).by(keys).limit(20).select(keys)",
            f"{_C} MATCH (f)<-[:forum_hasMember_person]-(o) "
            "WITH o.id AS id, count(*) AS n ORDER BY n DESC, id LIMIT 20 RETURN id",
        ),
        Question(
            "tags of the circle (after IC6)",
            f"{_CIRCLE}.in('hasCreator').hasLabel('post').out('hasTag'){_TOP_NAMES}",
            f"{_C} MATCH (f)<-[:post_hasCreator_person]-()-[:post_hasTag_tag]->(t) {_TOP_TAGS}",
        ),
        Question(
            "latest replies (IC8)",
            f"{_PERSON}.in('hasCreator').in('replyOf'){_LATEST}",
            f"MATCH {_P}{_WROTE}()<-[:comment_replyOf_post|comment_replyOf_comment]-(m) {_NEWEST}",
        ),
        Question(
            "the circle's latest messages (IC9)",
            f"{_CIRCLE}.in('hasCreator').has('creationDate', lt(1340000000000)){_LATEST}",
            f"{_C} MATCH (f){_WROTE}(m) WHERE m.creationDate < 1340000000000 {_NEWEST}",
        ),
        Question(
            "experts (after IC12)",
            f"{_PERSON}.both('knows').project('id', 'n').by('id').by(__.in('hasCreator').out('replyOf')"
            ".hasLabel('post').where(out('hasTag').out('hasType').has('name', 'Country')).count())"
            ".order().by('n', desc).by('id').limit(20).select('id')",
        ),
        Question(
            "substring search",
            "g.V().hasLabel('forum').has('title', containing('Album 1')).has('id', neq($x)).count()",
            "MATCH (o:forum) WHERE o.title CONTAINS 'Album 1' AND o.id <> $x RETURN count(*)",
        ),
        Question("labels, for a visualiser", "g.E().groupCount().by(label)"),
    ),
)

_E = "-[:vertex_edge_vertex]->"
SLASHDOT = Workload(
    "topology/soc-slashdot0902.tsv.gz",
    "g.V().where(out().count().is(between(30, 60))).id().order()",
    (),
    (
        Question("by id", "g.V($x).label()", heavy=False),
        Question("degree by id", "g.V($x).out().count()", heavy=False),
        Question(
            "two hops, distinct",
            "g.V($x).out().out().dedup().count()",
            f"MATCH (:vertex {{id: $x}}){_E}(){_E}(c) RETURN count(DISTINCT c.id)",
        ),
        Question(
            "three hops, distinct",
            "g.V($x).out().out().out().dedup().count()",
            f"MATCH (:vertex {{id: $x}}){_E}(){_E}(b) "
            f"WITH DISTINCT b MATCH (b){_E}(c) RETURN count(DISTINCT c.id)",
        ),
        Question(
            "four hops, counted",
            "g.V($x).repeat(out()).times(4).count()",
            f"MATCH (:vertex {{id: $x}}){_E}(){_E}(){_E}(){_E}() RETURN count(*)",
        ),
        Question("closure", "g.V($x).repeat(out().dedup()).emit().count()"),
    ),
)

WORKLOADS = {"air-routes": AIR_ROUTES, "LDBC SF0.1": LDBC, "Slashdot": SLASHDOT}
