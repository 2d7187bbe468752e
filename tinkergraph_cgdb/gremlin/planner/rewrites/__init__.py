from tinkergraph_cgdb.gremlin.steps.base import Traversal

Trace = list[tuple[str, str, Traversal]]


def rewritten(root: Traversal, may_merge: bool, sees_all_properties: bool, trace: Trace | None) -> Traversal:
    return root
