"""From two CSV files to answers, with no server. Writes air.cgdb into the current folder."""

from pathlib import Path

from gremlin_python.process.graph_traversal import __

import tinkergraph_cgdb as cgdb

cgdb.build(Path(__file__).with_name("air"), "air.cgdb")

with cgdb.open("air.cgdb") as graph:
    g = graph.traversal()
    austin = g.V().has("code", "AUS").next()
    print("From Austin:", *g.V(austin).out("route").values("city").order().to_list(), sep="\n  ")

    hop = __.out("route").simple_path()
    trip = g.V(austin).repeat(hop).until(__.has("code", "AEY")).path().by("code").limit(1).next()
    print("To Akureyri:", " > ".join(trip.objects))

    airports = graph.vertex_ids("airport")
    routes = graph.degrees(airports, "out", "route")
    print("Most routes:", *sorted(graph.values("code", airports[routes == routes.max()])))
