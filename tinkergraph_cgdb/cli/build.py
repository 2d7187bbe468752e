"""cgdb build: files in, one graph file out."""

from pathlib import Path
from typing import Any

import click

from tinkergraph_cgdb.cli.progress import progress_bars
from tinkergraph_cgdb.cli.sizes import SIZE
from tinkergraph_cgdb.formats.api import build


def _column_types(
    context: click.Context, parameter: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    if not all("=" in pair for pair in given):
        raise click.BadParameter("write it as COLUMN=TYPE, such as zip=string")
    return dict(pair.rpartition("=")[::2] for pair in given)


@click.command("build")
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The graph file to write.",
)
@click.option(
    "--optimize",
    type=click.Choice(["balanced", "speed", "size"]),
    default="balanced",
    show_default=True,
    help="What the builder favours.",
)
@click.option("--layout", metavar="NAME", help="Force one layout of the edges.")
@click.option("--order", metavar="NAME", help="Force one order of the vertices.")
@click.option("--strings", metavar="NAME", help="Force one way to store text.")
@click.option("--memory", type=SIZE, help="The most memory to use, such as 2GB.")
@click.option("--skip-bad-rows", is_flag=True, help="Go on past bad rows, and list them beside the output.")
@click.option(
    "--create-missing-vertices", is_flag=True, help="Make a vertex for each unknown end of an edge."
)
@click.option(
    "--ends", metavar="A,B", multiple=True, help="The two columns that hold edges' ends. Repeatable."
)
@click.option("--label-column", metavar="COLUMN", help="The column or key that holds labels; '' for none.")
@click.option(
    "--type",
    "types",
    metavar="COLUMN=TYPE",
    multiple=True,
    callback=_column_types,
    help="Set a column's type. Repeatable.",
)
@click.option(
    "--null", metavar="TEXT", multiple=True, help="A cell that means no value, such as NA. Repeatable."
)
@click.option("--encoding", metavar="NAME", help="The encoding of text files, such as cp1251.")
@click.option("--delimiter", metavar="CHARACTER", help="What separates cells; also 'tab' or 'space'.")
@click.option("--quote", metavar="CHARACTER", help="What encloses a cell, if it is not a double quote.")
@click.option("--comments", metavar="CHARACTERS", help="What starts a line of comment; '' for none.")
@click.option("--list-separator", metavar="CHARACTER", help="What separates the items of a [] column.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark in numbers like 1,234.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="How to read dates like 01/02/2024.")
@click.option("--no-header", is_flag=True, help="Read a table with no known header as an edge list.")
@click.option("--keep-spaces", is_flag=True, help="Keep the spaces around unquoted cells.")
def command(sources: tuple[str, ...], output: Path, **options: Any) -> None:
    """Build a graph file from files, folders or globs.

    Reads CSV and TSV (Neptune, neo4j-admin, APOC, Gephi, LDBC, plain tables), Parquet, workbooks, GraphML,
    GEXF, GML, Pajek, GraphSON, APOC, Cosmos DB and node-link JSON, edge lists, Matrix Market, mapping files
    and graph files, compressed or not.

    \b
        cgdb build nodes.csv edges.csv -o air.cgdb
    """
    with progress_bars() as progress:
        summary = build(sources, output, progress=progress, **options)
    for warning in summary.warnings:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(summary.description)
