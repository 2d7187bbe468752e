from dataclasses import replace

from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context
from tinkergraph_cgdb.gremlin.steps.base import Traversal
from tinkergraph_cgdb.gremlin.steps.labels import Label


def drop_unread_labels(root: Traversal, context: Context) -> Traversal:
    """as('a') costs a column and keeps traversers from merging, so it goes if nothing reads 'a'."""
    if context.reads_path or context.merging_shows or not root.holds(Label):
        return root
    read = {key for step in root.all_steps for key in step.keys_read()}

    def without_unread(traversal: Traversal) -> Traversal:
        steps = []
        for step in traversal.steps:
            if not isinstance(step, Label):
                steps.append(step.with_children(without_unread))
            elif names := tuple(name for name in step.names if name in read):
                steps.append(replace(step, names=names))
        return traversal.with_steps(steps)

    return without_unread(root)
