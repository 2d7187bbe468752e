"""cgdb verify: every checksum of a file."""

from pathlib import Path

import click

from tinkergraph_cgdb.core.overlay.files import recover
from tinkergraph_cgdb.errors import DamagedFile


@click.command("verify")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def command(file: Path) -> None:
    """Check every byte of a graph file, and of its log, against its checksums.

    The exit status is 0 only if nothing is damaged and nothing was left out.

    \b
        cgdb verify air.cgdb
    """
    graph, log = recover(file)  # which reads all of a log
    with graph:
        graph.base.file.verify()
        if log.flaw is not None and not log.has_changed():  # or else a writer was in the middle of a record
            raise DamagedFile(
                f"{log.path} is not whole: {log.flaw}. A crash in the middle of a write leaves that. "
                "If there was none, restore the log from a copy. `cgdb compact` keeps every whole record."
            )
        catalogue = graph.catalogue
        click.echo(
            f"{file} is intact: {catalogue.vertex_count:,} vertices, {catalogue.edge_count:,} edges, "
            f"{graph.base.file.header.file_bytes:,} bytes"
        )
