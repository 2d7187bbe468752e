"""cgdb query"""

import sys
from collections.abc import Iterable, Iterator

import click

from tinkergraph_cgdb.cli.sizes import query_memory_option
from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.embedded.memory_limit import MemoryLimit
from tinkergraph_cgdb.formats.load import open_as_asked
from tinkergraph_cgdb.gremlin.engine import Results
from tinkergraph_cgdb.gremlin.script import run_script
from tinkergraph_cgdb.gremlin.tables import kept
from tinkergraph_cgdb.server.wire.printing import FORMS, print_results


@click.command("query")
@click.argument("file")
@click.argument("script")
@click.option(
    "--format",
    "form",
    type=click.Choice(FORMS),
    default="text",
    show_default=True,
    help="A line for each result as the Gremlin Console shows it, one JSON array, or a table.",
)
@click.option("--writable", is_flag=True, help="Let the script write. It does so whole, or not at all.")
@click.option("--scratch", is_flag=True, help="Let it write to a copy that is never saved.")
@query_memory_option
def command(
    file: str, script: str, form: str, writable: bool, scratch: bool, query_memory: int | None
) -> None:
    """Run one Gremlin script on a graph, with no server.

    FILE is a .cgdb file, a file or folder to build one from, or :memory: for an empty graph. A SCRIPT of - is
    read from standard input.

    \b
        cgdb query air.cgdb "g.V().has('code','AUS').out().values('city')"
    """
    if script == "-":
        script = sys.stdin.buffer.read().decode("utf-8-sig", "replace")
    memory = MemoryLimit(query_memory, of_command=True)
    with open_as_asked([file], writable, scratch) as opened:
        if isinstance(opened, Store):
            with Session(opened).request() as graph, memory.answering() as budget, opened.file.unchanged():
                results = run_script(script, {"g": graph}, {}, budget, with_properties=form != "text")
                written = [Results(*part) for part in kept(results, budget)]
                opened.file.check_unchanged()
                graph.commit()
            print_results(form, script, written, sys.stdout.buffer)
        else:
            with memory.answering() as budget, opened.file.unchanged():
                results = run_script(script, {"g": opened}, {}, budget, with_properties=form != "text")
                print_results(form, script, _checked(results, opened.file), sys.stdout.buffer)
        sys.stdout.buffer.flush()


def _checked(results: Iterable[Results], file: GraphFile) -> Iterator[Results]:
    for values, bulks in results:
        file.check_unchanged()
        yield Results(values, bulks)
