"""cgdb shell"""

import sys
from contextlib import closing

import click

from tinkergraph_cgdb.cli.prompt.backend import Backend, LocalBackend
from tinkergraph_cgdb.cli.sizes import query_memory_option


@click.command("shell")
@click.argument("sources", metavar="[FILE | URL]", nargs=-1)
@click.option("--writable", is_flag=True, help="Let queries write to FILE.")
@click.option("--scratch", is_flag=True, help="Let queries write to a copy that is never saved.")
@click.option("--graph", "alias", metavar="ALIAS", default="g", help="The server's graph to use as g.")
@click.option("--user", metavar="NAME", help="Log in to the server. The password is asked for.")
@query_memory_option
def command(
    sources: tuple[str, ...],
    writable: bool,
    scratch: bool,
    alias: str,
    user: str | None,
    query_memory: int | None,
) -> None:
    """Ask a graph questions at a prompt.

    FILE is a .cgdb file, files to build one from, or :memory:. URL is a server's, as ws://127.0.0.1:8182.
    With neither, the graph is TinkerPop's "modern" sample.

    \b
        cgdb shell air.cgdb
    """
    from tinkergraph_cgdb.cli.prompt.loop import Prompt

    backend: Backend
    if len(sources) == 1 and "://" in sources[0]:
        from tinkergraph_cgdb.cli.prompt.remote import RemoteBackend

        if writable or scratch:
            raise click.UsageError("--writable and --scratch are for a file. A server decides for itself")
        if query_memory is not None:
            raise click.UsageError("--query-memory is for a file. A server has a limit of its own")
        login = None if user is None else (user, click.prompt("Password", hide_input=True, err=True))
        backend = RemoteBackend(sources[0], alias, login)
    elif user is not None or alias != "g":
        raise click.UsageError("--user and --graph are for a server's URL")
    else:
        backend = LocalBackend(sources, writable, scratch, query_memory)
    with closing(backend):
        if sys.stdin.isatty():
            Prompt(backend).converse()
        else:
            Prompt(backend).follow(sys.stdin)
