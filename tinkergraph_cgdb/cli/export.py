"""cgdb export: a graph file out, in another format."""

from pathlib import Path

import click

from tinkergraph_cgdb.cli.progress import progress_bars
from tinkergraph_cgdb.core.overlay.log import beside
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.export import FORMATS, export_graph
from tinkergraph_cgdb.formats.load import is_graph_file, open_source, refuse_companion
from tinkergraph_cgdb.formats.reading import counted, printable


@click.command("export")
@click.argument("file")
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path),
    help="A file for GraphML and GraphSON (.gz compresses it), a folder for CSV and Parquet.",
)
@click.option(
    "--format",
    type=click.Choice(FORMATS),
    help="By default from the output's ending, and csv if it has none.",
)
def command(file: str, output: Path, format: str | None) -> None:
    """Write a graph as Neptune CSV, Parquet, GraphML or GraphSON.

    \b
        cgdb export air.cgdb -o air.graphml
    """
    _check_output(output)
    with open_source([file], output) as graph, progress_bars() as progress:
        losses = export_graph(graph, output, format, progress)
        vertices, edges = graph.catalogue.vertex_count, graph.catalogue.edge_count
    for loss in losses:
        click.echo(printable(f"Warning: {loss}"), err=True)
    click.echo(
        printable(f"Wrote {output}: {counted(vertices, 'vertex', 'vertices')}, {counted(edges, 'edge')}")
    )


def _check_output(output: Path) -> None:
    refuse_companion(output)
    if is_graph_file(output) or (output.suffix == ".cgdb" and beside(output, "log").exists()):
        raise InputError(f"The export would replace the graph {output}. Name another output.")
