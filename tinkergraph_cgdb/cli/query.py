"""cgdb query"""

import sys

import click

from tinkergraph_cgdb.cli.sizes import query_memory_option
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.embedded.memory_limit import MemoryLimit
from tinkergraph_cgdb.formats.load import open_source, open_store
from tinkergraph_cgdb.gremlin.engine import Results
from tinkergraph_cgdb.gremlin.script import run_script
from tinkergraph_cgdb.gremlin.tables import kept
from tinkergraph_cgdb.server.wire.printing import PRINTERS


@click.command("query")
@click.argument("file")
@click.argument("script")
@click.option(
    "--format",
    "form",
    type=click.Choice(list(PRINTERS)),
    default="text",
    show_default=True,
    help="A line for each result as the Gremlin Console shows it, one JSON array, or a table.",
)
@click.option("--writable", is_flag=True, help="Let the script write. It does so whole, or not at all.")
@query_memory_option
def command(file: str, script: str, form: str, writable: bool, query_memory: int | None) -> None:
    """Run one Gremlin script on a graph, with no server.

    FILE is a .cgdb file, a file or folder to build one from, or :memory: for an empty graph. A SCRIPT of - is
    read from standard input.

    \b
        cgdb query air.cgdb "g.V().has('code','AUS').out().values('city')"
    """
    if script == "-":
        script = sys.stdin.buffer.read().decode("utf-8-sig", "replace")
    memory = MemoryLimit(query_memory, of_command=True)
    if writable or file == ":memory:":
        with open_store([file]) as store:
            with Session(store).request() as graph, memory.answering() as budget:
                results = run_script(script, {"g": graph}, {}, budget, with_properties=form != "text")
                written = [Results(*part) for part in kept(results, budget)]
                graph.commit()
            PRINTERS[form](iter(written), sys.stdout.buffer)
            sys.stdout.buffer.flush()
            store.await_compaction()
        return
    with open_source([file]) as graph, memory.answering() as budget:
        results = run_script(script, {"g": graph}, {}, budget, with_properties=form != "text")
        PRINTERS[form](results, sys.stdout.buffer)
        sys.stdout.buffer.flush()
