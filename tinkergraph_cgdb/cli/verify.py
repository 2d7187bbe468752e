"""cgdb verify: every checksum of a file."""

from pathlib import Path

import click

from tinkergraph_cgdb.core.graph import Graph


@click.command("verify")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def command(file: Path) -> None:
    """Check every byte of a graph file against its checksums."""
    with Graph(file) as graph:
        graph.file.verify()
        catalogue = graph.catalogue
        click.echo(
            f"{file} is intact: {catalogue.vertex_count:,} vertices, {catalogue.edge_count:,} edges, "
            f"{graph.file.header.file_bytes:,} bytes"
        )
