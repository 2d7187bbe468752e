"""What a file holds, what the builder chose, and where the bytes went."""

from dataclasses import asdict, replace
from typing import Any

from tinkergraph_cgdb.core.catalogue import Catalogue, LabelSummary
from tinkergraph_cgdb.core.columns.column import Column
from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.core.graph.graph import Graph
from tinkergraph_cgdb.core.labels import members_of

_ID_FORMS = {"STRING": "String", "NUMBERED": "String", "OBJECT": "other"}


def describe(graph: Graph) -> dict[str, Any]:
    """As `cgdb info --json` prints it. The `parts` add up to `bytes`."""
    return with_label_names(stored_facts(graph), graph.catalogue)


def with_label_names(facts: dict[str, Any], catalogue: Catalogue) -> dict[str, Any]:
    """A set of labels goes by its joined name, or as `a;b` where a single label has that name."""
    labels = catalogue.vertex_labels
    names = {label: ";".join(members_of(label)) if str(label) in labels else str(label) for label in labels}
    return facts | {
        "vertex_labels": {
            names[label]: entry | {"members": list(members_of(label))}
            for label, entry in facts["vertex_labels"].items()
        },
        "vertices_by_member": list(map(list, catalogue.vertices_by_member().items())),
        "connections": [
            asdict(replace(link, out_label=names[link.out_label], in_label=names[link.in_label]))
            for link in catalogue.connections
        ],
    }


def stored_facts(graph: Graph) -> dict[str, Any]:
    file, catalogue = graph.file, graph.catalogue
    vertex_labels = _labels(file, catalogue.vertex_labels, file.entry("vertex_properties"))
    edge_labels = _labels(file, catalogue.edge_labels, file.entry("edge_properties"))
    for label, order in zip(vertex_labels.values(), file.entry("orders"), strict=True):
        label["order"] = order
    layouts: list[dict[str, None]] = [{} for _ in edge_labels]
    sizes = [0] * len(edge_labels)
    for shard in file.entry("shards"):
        layouts[shard["label"]][shard["layout"]] = None
        sizes[shard["label"]] += shard["at"][1]
    for (name, label), layout, size in zip(edge_labels.items(), layouts, sizes, strict=True):
        label.update(layout=", ".join(layout), bytes=size, degrees=asdict(catalogue.degrees[name]))

    id_parts = file.entry("vertex_ids")
    families = [family for part in id_parts for family in part["families"]]
    indexes = [
        file.entry(name).get("index", {}).get("at") for name in ("vertex_properties", "edge_properties")
    ]
    parts = {
        "adjacency": sum(sizes),
        "vertex_ids": _total(
            *(part.get("ranks") for part in id_parts), *(f.get("keys") or f.get("run") for f in families)
        ),
        "edge_ids": _total(file.entry("edge_ids").get("at")),
        "vertex_properties": _property_bytes(vertex_labels),
        "edge_properties": _property_bytes(edge_labels),
        "label_and_key_indexes": _total(file.entry("lane_index"), *indexes),
    }
    parts["directory_and_checksums"] = file.header.file_bytes - sum(parts.values())
    return {
        "vertices": catalogue.vertex_count,
        "edges": catalogue.edge_count,
        "bytes": file.header.file_bytes,
        "format_version": file.header.version,
        "optimize": file.entry("optimize"),
        "vertex_id_types": sorted({_ID_FORMS.get(f["form"], f["form"].title()) for f in families}),
        "edges_with_given_ids": file.entry("edge_ids")["given"],
        "parts": parts,
        "vertex_labels": vertex_labels,
        "edge_labels": edge_labels,
    }


def _labels(
    file: GraphFile, summaries: dict[str, LabelSummary], properties: dict[str, Any]
) -> dict[str, Any]:
    labels = {name: asdict(summary) for name, summary in summaries.items()}
    in_order = list(labels.values())
    for column in properties.get("columns", ()):
        key = in_order[column["label"]]["keys"][properties["keys"][column["key"]]]
        key.update(codec=Column(*file.lazy_section(column["at"])).describe(), bytes=column["at"][1])
    return labels


def _total(*sections: list[int] | None) -> int:
    return sum(section[1] for section in sections if section)


def _property_bytes(labels: dict[str, Any]) -> int:
    return sum(key["bytes"] for label in labels.values() for key in label["keys"].values())
