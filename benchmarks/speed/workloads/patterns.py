"""Counts of patterns in a whole graph: LSQB's nine, and cycles and stars.

The nine are model-written from the shapes in LDBC's Labelled Subgraph Query Benchmark.
"""

from benchmarks.speed.workloads.question import Question


def _pattern(name: str, gremlin: str, cypher: str) -> Question:
    return Question(name, f"{gremlin}.count()", f"{cypher} RETURN count(*)", pattern=True)


def _match(start: str, *arms: str) -> str:
    return f"{start}.match({', '.join(f'__.{arm}' for arm in arms)})"


_PERSONS, _COMMENTS = "g.V().hasLabel('person')", "g.V().hasLabel('comment')"
_MESSAGES = "g.V().hasLabel('post', 'comment')"
_HOME = "out('isLocatedIn').out('isPartOf')"
_OTHER_TAGS = f"{_COMMENTS}.as('c').out('replyOf').out('hasTag').as('t')"
_STRANGERS = f"{_PERSONS}.as('a').both('knows').both('knows').where(neq('a'))"

_KNOWS = "-[:person_knows_person]-"
_LIVES_IN = "-[:person_isLocatedIn_place]->()-[:place_isPartOf_place]->"
_TAGGED = "-[:post_hasTag_tag|comment_hasTag_tag]->"
_REPLY = "-[:comment_replyOf_post|comment_replyOf_comment]->"
_LIKES = "-[:person_likes_post|person_likes_comment]->"
_WRITTEN = f"MATCH (m){_TAGGED}(), (m)-[:post_hasCreator_person|comment_hasCreator_person]->()"
_TWO_TAGS = f"MATCH (u:tag)<-[:comment_hasTag_tag]-(c){_REPLY}(){_TAGGED}(t) WHERE t.id <> u.id"
_INTERESTS = f"MATCH (a){_KNOWS}(){_KNOWS}(c)-[:person_hasInterest_tag]->() WHERE a.id <> c.id"

LSQB = (
    _pattern(
        "a long chain (LSQB 1)",
        "g.V().hasLabel('place').in('isPartOf').in('isLocatedIn').hasLabel('person').in('hasMember')"
        ".out('containerOf').in('replyOf').out('hasTag').out('hasType')",
        f"MATCH (f)-[:forum_hasMember_person]->(){_LIVES_IN}(), (f)-[:forum_containerOf_post]->()"
        "<-[:comment_replyOf_post]-()-[:comment_hasTag_tag]->()-[:tag_hasType_tagclass]->()",
    ),
    _pattern(
        "replies to friends (LSQB 2)",
        _match(
            _COMMENTS,
            "as('c').out('hasCreator').as('a')",
            "as('c').out('replyOf').hasLabel('post').out('hasCreator').as('b')",
            "as('a').both('knows').as('b')",
        ),
        f"MATCH (a){_KNOWS}(b), (a)<-[:comment_hasCreator_person]-()-[:comment_replyOf_post]->()"
        "-[:post_hasCreator_person]->(b)",
    ),
    _pattern(
        "triangles within a country (LSQB 3)",
        _match(
            _PERSONS,
            *(f"as('{one}').both('knows').as('{other}')" for one, other in ("ab", "bc", "ca")),
            *(f"as('{one}').{_HOME}.as('country')" for one in "abc"),
        ),
        f"MATCH (a){_KNOWS}(b){_KNOWS}(c){_KNOWS}(a), "
        + ", ".join(f"({one}){_LIVES_IN}(country)" for one in "abc"),
    ),
    _pattern(
        "a star (LSQB 4)",
        _match(
            _MESSAGES,
            "as('m').out('hasTag').as('tag')",
            "as('m').out('hasCreator').as('author')",
            "as('m').in('likes').as('liker')",
            "as('m').in('replyOf').as('reply')",
        ),
        f"{_WRITTEN}, (){_LIKES}(m), (){_REPLY}(m)",
    ),
    _pattern("unlike tags (LSQB 5)", f"{_OTHER_TAGS}.select('c').out('hasTag').where(neq('t'))", _TWO_TAGS),
    _pattern("interests two hops away (LSQB 6)", f"{_STRANGERS}.out('hasInterest')", _INTERESTS),
    _pattern(
        "a star with optional arms (LSQB 7)",
        f"{_MESSAGES}.as('m').out('hasTag').select('m').out('hasCreator')"
        ".select('m').optional(__.in('likes')).select('m').optional(__.in('replyOf'))",
        f"{_WRITTEN} OPTIONAL MATCH (){_LIKES}(m) OPTIONAL MATCH (){_REPLY}(m)",
    ),
    _pattern(
        "tags that a reply lacks (LSQB 8)",
        f"{_OTHER_TAGS}.select('c').not(out('hasTag').where(eq('t'))).out('hasTag')",
        f"{_TWO_TAGS} AND NOT EXISTS {{ MATCH (c)-[:comment_hasTag_tag]->(t) }}",
    ),
    _pattern(
        "interests of strangers (LSQB 9)",
        f"{_STRANGERS}.not(both('knows').where(eq('a'))).out('hasInterest')",
        f"{_INTERESTS} AND NOT EXISTS {{ MATCH (a){_KNOWS}(c) }}",
    ),
)

_AIRPORTS, _ROUTE = "g.V().hasLabel('airport')", "-[:airport_route_airport]->"
_TO_SYDNEY = ("as('a').out('route').as('b')", "as('b').out('route').as('c')", "as('c').has('code', 'SYD')")
_TWO_FLIGHTS = f"MATCH (){_ROUTE}(){_ROUTE}(:airport {{code: 'SYD'}})"

SHAPES = (
    _pattern(
        "triangles",
        f"{_AIRPORTS}.as('a').out('route').out('route').out('route').where(eq('a'))",
        f"MATCH (a){_ROUTE}(){_ROUTE}(){_ROUTE}(a)",
    ),
    _pattern(
        "triangles, by match()",
        _match(_AIRPORTS, *(f"as('{one}').out('route').as('{other}')" for one, other in ("ab", "bc", "ca"))),
        f"MATCH (a){_ROUTE}(){_ROUTE}(){_ROUTE}(a)",
    ),
    _pattern(
        "squares from one country",
        f"{_AIRPORTS}.has('country', 'NZ').as('a').repeat(out('route')).times(4).where(eq('a'))",
        f"MATCH (a:airport {{country: 'NZ'}}){_ROUTE}(){_ROUTE}(){_ROUTE}(){_ROUTE}(a)",
    ),
    _pattern(
        "stars",
        _match(_AIRPORTS, "as('a').out('route').as('b')", "as('a').in('route').as('c')"),
        f"MATCH (){_ROUTE}(a:airport){_ROUTE}()",
    ),
    _pattern("match(), with the selective arm last", _match(_AIRPORTS, *_TO_SYDNEY), _TWO_FLIGHTS),
    _pattern(
        "match(), with the selective arm first",
        _match(_AIRPORTS, _TO_SYDNEY[2], "as('c').in('route').as('b')", "as('b').in('route').as('a')"),
        _TWO_FLIGHTS,
    ),
)
