"""cgdb info: counts, schema, the builder's choices and bytes by part."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.graph.description import describe
from tinkergraph_cgdb.core.overlay.description import describe_with_log
from tinkergraph_cgdb.core.overlay.files import open_graph

_MOST_ROWS = 60

Row = Sequence[str | int]


@click.command("info")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print everything as one JSON object.")
def command(file: Path, as_json: bool) -> None:
    """Show a graph file's counts, its schema, and where its bytes went.

    \b
        cgdb info air.cgdb
    """
    with open_graph(file) as graph:
        facts = describe(graph) if isinstance(graph, Graph) else describe_with_log(graph)
    click.echo(json.dumps(facts, indent=2) if as_json else "\n".join(_lines(file, facts)))


def _lines(file: Path, facts: dict[str, Any]) -> Iterator[str]:
    size = f"{facts['bytes']:,} bytes"
    if facts["edges"]:
        size += f" ({8 * facts['bytes'] / facts['edges']:,.1f} bits an edge)"
    yield f"{_cell(str(file))}: {facts['vertices']:,} vertices, {facts['edges']:,} edges, {size}"
    yield f"Format version {facts['format_version']}, built with --optimize {facts['optimize']}"
    if log := facts.get("log"):
        yield f"With {log['changes']:,} changes in a log of {log['bytes']:,} bytes (see `cgdb compact`)"
    if facts["vertex_id_types"]:
        yield f"Vertex ids: {', '.join(facts['vertex_id_types'])}"
    if facts["edges"]:
        given = facts["edges_with_given_ids"]
        kinds = {0: "generated", facts["edges"]: "from the source"}
        yield f"Edge ids: {kinds.get(given, f'{given:,} from the source, the others generated')}"
    vertex_labels, edge_labels = facts["vertex_labels"], facts["edge_labels"]
    yield from _table(
        ("vertex label", "vertices", "order"),
        [(name, label["count"], label["order"]) for name, label in vertex_labels.items()],
    )
    if any(len(label["members"]) > 1 for label in vertex_labels.values()):
        yield from _table(("alone or in a set", "vertices"), facts["vertices_by_member"])
    yield from _table(
        ("edge label", "edges", "most out", "most in", "bytes", "layout"),
        [
            (name, e["count"], e["degrees"]["max_out"], e["degrees"]["max_in"], e["bytes"], e["layout"])
            for name, e in edge_labels.items()
        ],
    )
    yield from _table(("from", "edge", "to", "edges"), [list(c.values()) for c in facts["connections"]])
    for noun, labels in (("vertex", vertex_labels), ("edge", edge_labels)):
        yield from _table(
            (f"{noun} label", "key", "type", "values", "bytes", "codec"),
            [
                (name, key, ", ".join(column["types"]), column["values"], column["bytes"], column["codec"])
                for name, label in labels.items()
                for key, column in label["keys"].items()
            ],
        )
    yield from _table(
        ("part", "bytes", "share"),
        [
            (name.replace("_", " "), part, f"{part / facts['bytes']:6.1%}")
            for name, part in facts["parts"].items()
            if part
        ],
    )


def _table(header: Sequence[str], rows: Sequence[Row]) -> Iterator[str]:
    if not rows:
        return
    shown = [header, *([_cell(value) for value in row] for row in rows[:_MOST_ROWS])]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    aligns = [">" if isinstance(value, int) else "<" for value in rows[0]]
    yield ""
    for row in shown:
        cells = zip(row, aligns, widths, strict=True)
        yield "  ".join(f"{cell:{align}{width}}" for cell, align, width in cells).rstrip()
    if len(rows) > _MOST_ROWS:
        yield f"... and {len(rows) - _MOST_ROWS:,} more; --json lists them all"


def _cell(value: str | int) -> str:
    """A label or a key may hold characters that a terminal would act on."""
    if isinstance(value, int):
        return f"{value:,}"
    return value if value.isprintable() else repr(value)
