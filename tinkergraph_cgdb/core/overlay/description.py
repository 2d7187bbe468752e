"""`cgdb info` for a file with a log: the counts and the schema include it, the bytes are the file's."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

from tinkergraph_cgdb.core.graph.description import stored_facts, with_label_names
from tinkergraph_cgdb.core.overlay.log import beside
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot

_LOGGED = "in the log"


def describe_with_log(graph: Snapshot) -> dict[str, Any]:
    facts, catalogue = stored_facts(graph.base), graph.catalogue
    for name, labels, new in (
        ("vertex_labels", catalogue.vertex_labels, {"order": _LOGGED}),
        ("edge_labels", catalogue.edge_labels, {"layout": _LOGGED, "bytes": 0}),
    ):
        stored, facts[name] = facts[name], {}
        for label, summary in labels.items():
            old = stored.get(label, {"keys": {}, **new})
            keys = {
                key: old["keys"].get(key, {"codec": _LOGGED, "bytes": 0}) | asdict(counts)
                for key, counts in summary.keys.items()
            }
            facts[name][label] = old | {"count": summary.count, "keys": keys}
    for label, entry in facts["edge_labels"].items():
        entry["degrees"] = asdict(catalogue.degrees[label])
    log = {"changes": graph.overlay.size, "bytes": 0}
    with suppress(OSError):  # a compaction may have removed it since
        log["bytes"] = beside(graph.base.path or "", "log").stat().st_size
    facts |= {"vertices": catalogue.vertex_count, "edges": catalogue.edge_count, "log": log}
    return with_label_names(facts, catalogue)
