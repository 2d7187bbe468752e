"""cgdb compact: a file and its log become one new file."""

from pathlib import Path

import click

from tinkergraph_cgdb.cli.progress import progress_bars
from tinkergraph_cgdb.core.overlay.store import Store


@click.command("compact")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def command(file: Path) -> None:
    """Fold the writes in a graph file's log into the file. Every id stays as it is.

    \b
        cgdb compact air.cgdb
    """
    with Store.open(file) as store:
        if not store.has_log:
            click.echo(f"{file} has no writes to fold in")
            return
        with progress_bars() as progress:
            store.compact(progress)
        catalogue = store.catalogue
        click.echo(
            f"Compacted {file}: {catalogue.vertex_count:,} vertices, {catalogue.edge_count:,} edges, "
            f"{file.stat().st_size:,} bytes"
        )
