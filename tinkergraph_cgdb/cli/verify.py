"""cgdb verify: every checksum of a file."""

from pathlib import Path

import click

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.files import open_graph


@click.command("verify")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def command(file: Path) -> None:
    """Check every byte of a graph file, and of its log, against its checksums.

    \b
        cgdb verify air.cgdb
    """
    with Graph(file) as stored:
        stored.file.verify()
        size = stored.file.header.file_bytes
    with open_graph(file) as graph:  # which reads all of a log
        catalogue = graph.catalogue
        click.echo(
            f"{file} is intact: {catalogue.vertex_count:,} vertices, {catalogue.edge_count:,} edges, "
            f"{size:,} bytes"
        )
