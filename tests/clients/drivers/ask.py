"""ask.py URL SERIALIZER: prints, as JSON, what the gremlinpython on the path makes of each answer."""

import json
import sys
import uuid
from datetime import UTC, datetime

from gremlin_python.driver import serializer
from gremlin_python.driver.client import Client
from gremlin_python.driver.driver_remote_connection import DriverRemoteConnection
from gremlin_python.process.anonymous_traversal import traversal
from gremlin_python.process.graph_traversal import __
from gremlin_python.process.strategies import SubgraphStrategy
from gremlin_python.process.traversal import P, T, TextP

url, serializer_name = sys.argv[1:]
over_http = url.startswith("http")


def options():
    option = "response_serializer" if over_http else "message_serializer"
    return {option: getattr(serializer, serializer_name)()}


def failure(action):
    try:
        action()
    except Exception as error:
        return str(error)
    return "no error"


def in_a_session():
    session = Client(url, "g", session=str(uuid.uuid4()), **options())
    session.submit("x = g.V().count().next()").all().result()
    (answer,) = session.submit("x + 1").all().result()
    session.close()
    return answer


connection = DriverRemoteConnection(url, "g", **options())
client = Client(url, "g", **options())
source = traversal()
g = (source.with_ if hasattr(source, "with_") else source.withRemote)(connection)
marko, knows = g.V(1).next(), g.E(7).next()
moment = g.inject(datetime(2020, 1, 2, 3, 4, 5, tzinfo=UTC)).next()
people = g.withStrategies(SubgraphStrategy(vertices=__.hasLabel("person")))
answers = {
    "count": g.V().count().next(),
    "filter": g.V()
    .has("age", P.between(27, 33))
    .has("name", TextP.containing("o"))
    .values("name")
    .order()
    .toList(),
    "vertex": [marko.id, marko.label],
    "properties": len(getattr(marko, "properties", None) or []),
    "edge": [knows.outV.id, knows.label, knows.inV.id],
    "vertexAsArgument": g.V(marko).out("created").values("name").toList(),
    "valueMap": g.V(1).valueMap("name", "age").next(),
    "elementMap": g.E(7).elementMap().next().get(T.label),
    "path": g.V(1).out("knows").out().has("name", "ripple").path().by("name").next().objects,
    "groupCount": g.V().groupCount().by(T.label).next(),
    "bulked": len(g.V().both().both().toList()),
    "batches": len(g.V().repeat(__.both()).times(6).path().toList()),
    "nothing": g.V().has("name", "nobody").toList(),
    "iterate": failure(g.V().iterate),
    "options": g.with_("evaluationTimeout", 5000).V().count().next(),
    "strategy": people.V().count().next(),
    "date": moment.replace(tzinfo=None).isoformat(),
    "text": g.inject("naïve ☃ 😀").next(),
    "script": client.submit("g.V(x).values('name')", {"x": 2}).all().result(),
    "error": "on purpose" in failure(lambda: client.submit("g.V().fail('on purpose')").all().result()),
}
if not over_http:
    answers["session"] = in_a_session()
client.close()
connection.close()
print(json.dumps(answers))
