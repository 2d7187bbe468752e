"""Requests to a writable graph, with no server."""

from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.overlay.files import open_graph
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.formats.sample import modern
from tinkergraph_cgdb.gremlin.script import run_script

# A `program` for tests.support.server.Server.
COMPACTING_OFTEN = (
    "-c",
    """from tinkergraph_cgdb.core.overlay import store
from tinkergraph_cgdb.cli.main import main
store.FEWEST_TO_FOLD = store.MOST_TO_FOLD = 100
main()""",
)


def results(graph, script, budget=None, **bindings):
    parts = run_script(script, {"g": graph}, bindings, budget)
    return [
        v
        for values, bulks in parts
        for v, n in zip(values, bulks or [1] * len(values), strict=True)
        for _ in range(n)
    ]


def ask(target, script, budget=None, **bindings):
    """One request, to a store or in a session."""
    with (Session(target) if isinstance(target, Store) else target).request() as graph:
        return results(graph, script, budget, **bindings)


def read(path, script):
    """As another process would see the file."""
    with open_graph(path) as graph:
        return results(graph, script)


def sample_file(folder):
    build_graph(modern(), folder / "graph.cgdb")
    return folder / "graph.cgdb"
