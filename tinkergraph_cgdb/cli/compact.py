"""cgdb compact: a file and its log become one new file."""

from pathlib import Path

import click

from tinkergraph_cgdb.cli.progress import progress_bars
from tinkergraph_cgdb.cli.sizes import SIZE
from tinkergraph_cgdb.core.overlay.store import Store


@click.command("compact")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--memory", type=SIZE, help="The most memory for building the new file, such as 2GB.")
@click.option("--salvage", is_flag=True, help="Give up the writes from the first damage in the log onwards.")
def command(file: Path, memory: int | None, salvage: bool) -> None:
    """Fold the writes in a graph file's log into the file. Every id stays as it is.

    \b
        cgdb compact air.cgdb
    """
    with Store.open(file, salvage) as store:
        assert store.log is not None
        if store.log.salvaged is not None:
            click.echo(
                f"Warning: writes were given up. The damaged log is now {store.log.salvaged}", err=True
            )
        if not store.log.exists:
            click.echo(f"{file} has no writes to fold in")
            return
        store.compaction_memory = memory
        with progress_bars() as progress:
            store.compact(progress)
        catalogue = store.catalogue
        click.echo(
            f"Compacted {file}: {catalogue.vertex_count:,} vertices, {catalogue.edge_count:,} edges, "
            f"{file.stat().st_size:,} bytes"
        )
