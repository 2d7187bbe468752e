"""What visualisers and other tools send, for the labels and keys of the market graph."""

from functools import partial

from benchmarks.speed.workloads.question import Question

_request = partial(Question, tool=True)
_schema = partial(Question, tool=True, schema=True)
_NAMES = "g.V().hasLabel('person').limit(1000).values('name')"
_ABSENT = f"{_NAMES}.substring(0, 6).concat('q').dedup()"
_ENDS = "project('sourceType','targetType').by(outV().label()).by(inV().label())"

REQUESTS = (
    _schema("Graph Explorer: vertex counts", "g.V().groupCount().by(label)"),
    _schema("Graph Explorer: edge counts", "g.E().groupCount().by(label)"),
    _schema("Graph Explorer: count of a label", "g.V().hasLabel('person').count()"),
    _schema(
        "Graph Explorer: vertex samples",
        "g.V().limit(1).project('person','zone')"
        ".by(V().hasLabel('person').limit(1)).by(V().hasLabel('zone').limit(1))",
        any_of_many=True,
    ),
    _schema(
        "Graph Explorer: edge samples",
        "g.V().limit(1).project('knows','within')"
        ".by(V().bothE('knows').limit(1)).by(V().bothE('within').limit(1))",
        any_of_many=True,
    ),
    _schema(
        "Graph Explorer: connections",
        f"g.E().hasLabel('knows','bought','within').group().by(label()).by(limit(10000).{_ENDS}.dedup().fold())",
    ),
    _request(
        "Graph Explorer: exact search",
        "g.V().hasLabel('person','product').or(has(id,$x),has('name',$x),has('city',$x)).range(0,10)",
        parameters=_NAMES,
    ),
    _request(
        "Graph Explorer: substring search",
        "g.V().hasLabel('person','product').or(has('name',containing($x)),has('city',containing($x)))"
        ".range(0,10)",
        parameters=_ABSENT,
    ),
    _request(
        "Graph Explorer: substring search with ids",
        "g.V().or(has(id,containing($x)),has('name',containing($x))).range(0,10)",
        parameters=_ABSENT,
    ),
    _request(
        "Graph Explorer: a late table page",
        "g.V().hasLabel('person').range(799980, 800000)",
        any_of_many=True,
    ),
    _request("Graph Explorer: details", "g.V($x)", heavy=False),
    _request(
        "Graph Explorer: neighbour counts",
        "g.V($x).group().by(id).by(both().dedup().groupCount().by(label))",
        heavy=False,
    ),
    _request(
        "Graphexp: search",
        "g.V().hasLabel('person').has('name',$x).limit(50)",
        heavy=False,
        parameters=_NAMES,
    ),
    _schema("gremlin-mcp: vertex labels", "g.V().label().dedup()"),
    _schema("gremlin-mcp: edge labels", "g.E().label().dedup()"),
    _schema("gremlin-mcp: counts", "g.E().groupCount().by(label())"),
    _schema("gremlin-mcp: vertex keys", "g.V().hasLabel('zone').limit(100).properties().key().dedup()"),
    _schema("gremlin-mcp: edge keys", "g.E().hasLabel('bought').limit(100).properties().key().dedup()"),
    _schema(
        "gremlin-mcp: values of a key",
        "g.V().hasLabel('product').limit(50).values('price').dedup().limit(11)",
        any_of_many=True,
    ),
    _schema(
        "gremlin-mcp: patterns",
        "g.E().project('from','to','label').by(outV().label()).by(inV().label()).by(label())"
        ".dedup().limit(1000)",
    ),
    _schema(
        "LangChain: vertex keys",
        "g.V().group().by(label).by(properties().label().dedup().fold())",
        any_of_many=True,  # the order of keys is each store's own
    ),
    _schema(
        "LangChain: edge keys",
        "g.E().group().by(label).by(project('inVLabel','outVLabel','properties')"
        ".by(inV().label()).by(outV().label()).by(properties().key().dedup().fold()).dedup().fold())",
    ),
)
