"""What a rule may know of the plan beyond the steps in front of it."""

from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.walks import CHANGES_GRAPH, IS_RANDOM, READS_PATH, WRITES_KEYS

Steps = tuple[Step, ...]


class Context:
    def __init__(self, root: Traversal, sees_all_properties: bool, merging_shows: bool) -> None:
        self.reads_path = bool(root.traits & READS_PATH)
        readers = [step for step in root.steps if step.traits & READS_PATH] if self.reads_path else []
        self.last_to_read_path = readers[-1] if readers else None  # among the root's own steps
        self.all_steps = root.all_steps
        self.sees_all_properties = sees_all_properties
        self.merging_shows = merging_shows  # in sacks or in counts, and a label keeps traversers apart
        self.at_start = False  # the steps in front of the rule begin the root traversal
        self.at_end = False  # the first of them ends it


def is_plain(step: Step) -> bool:
    """It writes nothing and draws no random number, so it may run on more or fewer traversers."""
    return not step.traits & (IS_RANDOM | CHANGES_GRAPH | WRITES_KEYS)
