"""Writes a traversal rule by rule, keeping track of what flows through it.

All chance goes through one list of choices, in which 0 is always the simplest. Shrinking edits that list
and writes again, so a shrunk traversal keeps every guarantee of the rules.
"""

from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

from tests.support.random_graphs import EDGES, FIRST_EDGE_ID, VERTICES

ELEMENTS = ("vertex", "edge")
NUMBERS = ("int", "long", "float", "double")
SCALARS = (*NUMBERS, "tenths", "text", "mixed")
SORTABLE = (*ELEMENTS, *SCALARS)  # two of these tie in order() only if they are the same
MAX_DEPTH = 3
GROOVY_SHARE = 8  # one traversal in so many, since the reference takes long to compile each
SUBGRAPH_OPTIONS = {
    "vertices": (
        "__.has('rank')", "__.hasLabel('person','place')", "__.values('rank').is(gt(0))", "__.out('knows')",
        "__.or(__.properties('word'),__.has('bore',gte(0.3)))",
    ),
    "edges": ("__.has('score',gt(0.5))", "__.hasLabel('knows','near')", "__.inV().values('rank')"),
    "vertexProperties": ("__.not(__.hasKey('rank'))", "__.hasValue(neq(3))", "__.hasKey('word','score')"),
    "checkAdjacentVertices": ("false",),
}  # fmt: skip
OTHER_STRATEGIES = (
    "new PartitionStrategy(partitionKey: 'zone', readPartitions: ['north','south'])",
    "new ProductiveByStrategy(productiveKeys: [])",
    "ReadOnlyStrategy",
)
# A first value with its closures, and the kind of sack. The split operator that adds one counts the splits.
SACKS = (("(1)", "number"), ("(0.5d)", "number"), ("(1.5f)", "number"))
GROOVY_SACKS = (
    ("{1}", "number"), ("{1}{it + 1}", "number"), ("(1){it + 1}", "number"), ("{[]}{it.clone()}", "list"),
    ("{[:]}{it.clone()}", "map"),
)  # fmt: skip

RULES = []


@dataclass(frozen=True)
class Stream:
    """What is known of the traversers at one point."""

    kind: str  # one of SORTABLE, "list of KIND", "map", or "other"
    rows: float  # a generous guess, over all the parents
    parents: float = 1
    labels: tuple = ()  # of a name and a kind
    history: bool = True  # paths and sacks do not depend on which of two equal traversers came first
    sack: str | None = None  # its kind
    groovy: bool = False
    barriers: bool = True  # false where TinkerPop feeds a child in pieces of no fixed size
    depth: int = 0

    def of(self, kind, growth=1):
        return replace(self, kind=kind, rows=self.rows * growth)

    def forgetful(self, **changes):
        """After a step that keeps just one of several equal traversers, or that reduces them."""
        return replace(self, labels=(), history=False, sack=None, **changes)

    def reduced(self, kind):
        return self.forgetful(kind=kind, rows=self.parents)


def rule(*kinds, weight=1, needs=lambda stream: True):
    """Registers a function from a writer and a stream to some steps and the stream after them."""

    def register(function):
        RULES.extend([(kinds, needs, function)] * weight)
        return function

    return register


class Written(NamedTuple):
    text: str
    choices: list
    spans: list  # runs of choices, each with simpler ones to try in its place
    most_rows: int
    language: str


class Writer:
    def __init__(self, most_rows, random=None, choices=()):
        self.most_rows = most_rows
        self.random = random
        self.replay = iter(choices)
        self.choices, self.spans = [], []
        self.names = 0
        self.groovy = self.hides_properties = False

    def below(self, count):
        choice = self.random.randrange(count) if self.random else next(self.replay, 0) % count
        self.choices.append(choice)
        return choice

    def pick(self, *options):
        return options[self.below(len(options))]

    def some(self, options, least=0, most=2):
        """Quoted, distinct and between commas."""
        picked = [self.pick(*options) for _ in range(least + self.below(most - least + 1))]
        return ",".join(f"'{option}'" for option in dict.fromkeys(picked))

    def name(self):
        self.names += 1
        return f"n{self.names}"

    def id_of(self, kind):
        return self.below(VERTICES + 5) if kind == "vertex" else FIRST_EDGE_ID + self.below(EDGES + 5)

    def steps(self, stream, most, stay=0):
        """Up to `most` steps, of which the first `stay` keep to vertices and edges."""
        text = ""
        for place in range(most):
            start = len(self.choices)
            if not self.below(2 * most if stream.kind in ELEMENTS else 3):
                break
            kind = stream.kind.partition(" ")[0]
            rules = [run for kinds, needs, run in RULES if (not kinds or kind in kinds) and needs(stream)]
            step, after = self.pick(*rules)(self, stream)
            self.spans.append((start, len(self.choices), []))
            leaves_graph = stream.kind in ELEMENTS and after.kind not in ELEMENTS
            if after.rows <= self.most_rows and not (leaves_graph and place < stay):
                text, stream = f"{text}.{step}", after
        return text, stream

    def child(self, stream, local=True, most=3):
        """An anonymous traversal. A local one is run for each traverser by itself."""
        inner = replace(stream, depth=stream.depth + 1, barriers=local)
        text, end = self.steps(replace(inner, parents=stream.rows) if local else inner, most)
        return "__" + (text or ".identity()"), end

    def strategies(self):
        options = [f"{key}: {self.pick(*given)}" for key, given in SUBGRAPH_OPTIONS.items() if self.below(2)]
        subgraph = [f"new SubgraphStrategy({', '.join(options)})"] * ("__" in "".join(options))
        others = [strategy for strategy in OTHER_STRATEGIES if self.below(4) == 3]
        return f".withStrategies({','.join(subgraph + others)})" if subgraph or others else ""

    def merging_start(self):
        """The sacks are read at once, since TinkerPop merges them again at barriers of its own."""
        source = f"g.withSack({self.pick('1,sum', '2L,max', '0.5d,sum')}){self.pick('', '.withBulk(false)')}"
        label, step = self.pick("", "", ".as('n0')"), self.pick("out()", "in('knows')", "outE().inV()")
        change = self.pick("", ".sack(sum).by('rank')")
        ending = self.pick("sack()", "sack()", "project('v','s').by().by(__.sack())")
        return f"{source}.V(){change}{label}.{step}.barrier().{ending}"

    def start(self):
        self.groovy = self.below(GROOVY_SHARE) == GROOVY_SHARE - 1
        source, sack = "g", None
        if self.below(2 if self.groovy else 5) == 1:
            first, sack = self.pick(*(GROOVY_SACKS if self.groovy else SACKS))
            source += f".withSack{first}"
        if self.below(5) == 4:
            source += self.strategies()
        # To hide properties, TinkerPop makes values() two steps, which shows in paths and in counted splits.
        self.hides_properties = hides = "vertexProperties" in source
        known = {"sack": None if hides and "it + 1" in source else sack, "history": not hides}
        kind = self.pick("vertex", "vertex", "vertex", "edge")
        step, count = ("V", VERTICES) if kind == "vertex" else ("E", EDGES)
        if self.below(2) and count <= self.most_rows:
            return f"{source}.{step}()", Stream(kind, count, **known, groovy=self.groovy)
        start = len(self.choices)
        ids = [str(self.id_of(kind)) for _ in range(self.pick(1, 4, 10, 10, 30, 30))]
        self.spans += [(start, len(self.choices), [0, one]) for one in self.choices[start + 1 :]]
        return f"{source}.{step}({','.join(ids)})", Stream(kind, len(ids), **known, groovy=self.groovy)

    def write(self):
        if self.below(100) == 99 and self.most_rows >= EDGES:
            return Written(self.merging_start(), self.choices, self.spans, self.most_rows, "gremlin-lang")
        start, stream = self.start()
        steps, end = self.steps(stream, 9, stay=self.below(6))
        text = start + steps + ".sack()" * bool(end.sack and self.below(2))
        language = "gremlin-groovy" if self.groovy else "gremlin-lang"
        return Written(text, self.choices, self.spans, self.most_rows, language)


def write_traversal(seed, most_rows):
    """`most_rows` bounds the traversers expected at any one step."""
    return Writer(most_rows, Random(seed)).write()


def shrink(written, still_fails):
    """A traversal for which `still_fails(written)` holds, and from which no step or option can be taken."""
    tried = {written.text}
    while True:
        old = written.choices
        longest_first = sorted(written.spans, key=lambda span: span[0] - span[1])
        edits = [old[:start] + simpler + old[stop:] for start, stop, simpler in longest_first]
        edits += [[*old[:at], 0, *old[at + 1 :]] for at, choice in enumerate(old) if choice]
        for choices in edits:
            smaller = Writer(written.most_rows, choices=choices).write()
            if len(smaller.text) < len(written.text) and smaller.text not in tried:
                tried.add(smaller.text)
                if still_fails(smaller):
                    written = smaller
                    break
        else:
            return written
