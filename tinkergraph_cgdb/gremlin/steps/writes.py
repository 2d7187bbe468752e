"""addV(), addE(), property() and drop()."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction
from tinkergraph_cgdb.gremlin.editing import Editor, Partition, cardinality_and_value
from tinkergraph_cgdb.gremlin.operators.pipeline import OBJECT_BATCH
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.steps.base import Node, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.children import first_results
from tinkergraph_cgdb.gremlin.steps.elements import by_kind, wrong_type
from tinkergraph_cgdb.gremlin.steps.labels import Label
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.structure import MAPS, Property, VertexProperty
from tinkergraph_cgdb.gremlin.tokens import Cardinality, T

Pairs = tuple[tuple[Any, Any], ...]  # keys and values, each a constant or a traversal


@dataclass(frozen=True)
class Pace(Step):
    """Goes before a writing step, so that what is written never depends on the size of batches."""

    reads_first: bool  # all its input, which therefore sees none of the writes
    singly: bool  # each traverser goes on alone, and so sees what those before it wrote

    def run(self, source: Stream, frame: Frame) -> Stream:
        with Holding(frame) as holding:
            for batch in holding.drain(source) if self.reads_first else source:
                yield from batch.unbulked(1) if self.singly else (batch,)


@dataclass(frozen=True)
class Checkpoint(Step):
    """Runs all before it at once, so that the stack does not grow with the length of a traversal."""

    def run(self, source: Stream, frame: Frame) -> Stream:
        with Holding(frame) as holding:
            return iter(holding.drain(source))


class Mutation(Step):
    """It acts once for each traverser, however those were merged into bulk."""

    changes_graph = True
    partition: Partition | None

    def given_keys(self) -> Sequence[Any]:
        """The property keys that are known before it runs."""
        return ()

    def edit(self, batch: Batch, editor: Editor, frame: Frame) -> Batch:
        raise NotImplementedError

    def run(self, source: Stream, frame: Frame) -> Stream:
        editor = Editor(frame.query, self.partition)
        for batch in source:
            for piece in batch.unbulked(OBJECT_BATCH):
                frame.query.budget.check()
                if len(result := self.edit(piece, editor, frame)):
                    yield result


def operand(given: Any, call: Call) -> Any:
    return call.compiler.traversal(given) if isinstance(given, Bytecode) else given


def _results(child: Traversal, batch: Batch, frame: Frame, what: str) -> Column:
    rows, values = first_results(child, batch, frame)
    if rows is not None:
        raise QueryError(
            f"The provided traverser does not map to a value: the traversal in {what} gave nothing. "
            "Filter such traversers out first, or give a default with coalesce()"
        )
    return values


def evaluated(given: Any, batch: Batch, frame: Frame, what: str) -> list[Any]:
    """An operand's value for each row."""
    return _results(given, batch, frame, what).to_list() if type(given) is Traversal else [given] * len(batch)


def _evaluated_pairs(pairs: Pairs, batch: Batch, frame: Frame) -> list[Sequence[tuple[Any, Any]]]:
    if not any(type(key) is Traversal or type(value) is Traversal for key, value in pairs):
        return [pairs] * len(batch)
    columns = [zip(*(evaluated(part, batch, frame, "property()") for part in p), strict=True) for p in pairs]
    return list(zip(*columns, strict=True))


@dataclass(frozen=True)
class AddElement(Mutation):
    """The property() steps that follow are a part of it, so their traversals see the incoming traverser."""

    kind: Kind
    label: Any
    pairs: Pairs
    ends: tuple[Any, ...] = ()  # from() and to(); None for the incoming vertex
    partition: Partition | None = None

    def given_keys(self) -> Sequence[Any]:
        return [key for key, _ in self.pairs]

    def edit(self, batch: Batch, editor: Editor, frame: Frame) -> Batch:
        labels = evaluated(self.label, batch, frame, "addE()" if self.kind else "addV()")
        ends = [self._vertices(end, batch, editor, frame) for end in self.ends]
        if len(batch) == 1 or any(type(key) is Traversal for key, _ in self.pairs):
            added = editor.add(self.kind, labels, _evaluated_pairs(self.pairs, batch, frame), ends)
        else:
            columns = [(key, evaluated(value, batch, frame, "property()")) for key, value in self.pairs]
            added = editor.add_columns(self.kind, labels, columns, ends)
        return batch.advance(Elements(frame.query.graph, self.kind, added))

    def _vertices(self, end: Any, batch: Batch, editor: Editor, frame: Frame) -> Indexes:
        if end is None or type(end) is Traversal:
            column = batch.values if end is None else _results(end, batch, frame, "from() or to()")
            if isinstance(column, Elements) and column.kind is Kind.VERTEX:
                return column.data
            found = editor.find_vertices(column.to_list())
        else:
            found = editor.find_vertices([end]).repeat(len(batch))
        if found.min() < 0:
            raise QueryError(
                "Each end of addE() must resolve to a Vertex or the ID of a Vertex present in the graph. "
                "Check its from() and to(); one that is left out stands for the incoming traverser"
            )
        return found


@dataclass(frozen=True)
class AddVertices(Mutation):
    """A run of addV() steps whose arguments are all constants. The traverser moves on to the last vertex."""

    steps: tuple[AddElement, ...]
    partition: Partition | None = None

    def edit(self, batch: Batch, editor: Editor, frame: Frame) -> Batch:
        if len(batch) > 1:
            for each in self.steps:
                frame.query.budget.check()
                batch = each.edit(batch, editor, frame)
            return batch
        added = editor.add(Kind.VERTEX, [s.label for s in self.steps], [s.pairs for s in self.steps])
        return batch.advance(Elements(frame.query.graph, Kind.VERTEX, added[-1:]))


@dataclass(frozen=True)
class Assignment(Node):
    cardinality: Cardinality | None
    key: Any
    value: Any
    meta: Pairs = ()


@dataclass(frozen=True)
class SetProperty(Mutation):
    assignment: Assignment
    partition: Partition | None = None

    def given_keys(self) -> Sequence[Any]:
        return [self.assignment.key, *(key for key, _ in self.assignment.meta)]

    def edit(self, batch: Batch, editor: Editor, frame: Frame) -> Batch:
        given = self.assignment
        pairs = _evaluated_pairs(((given.key, given.value), *given.meta), batch, frame)
        for rows, group in by_kind(batch.values, frame.query.graph):
            owners = group.data.tolist() if isinstance(group, Elements) else group
            for row, owner in zip(rows.tolist(), owners, strict=True):
                (key, value), *meta = pairs[row]
                if isinstance(group, Elements):
                    editor.set(group.kind, owner, key, value, given.cardinality, meta)
                elif type(owner) is not VertexProperty:
                    wrong_type("property()", "an element", owner)
                elif meta or given.cardinality not in (None, Cardinality.SINGLE):
                    raise QueryError(
                        "A meta-property has one value and no properties. Use property(key, value)"
                    )
                else:
                    editor.set_meta(owner, key, value)
        return batch


@dataclass(frozen=True)
class Drop(Mutation):
    partition: Partition | None = None

    def edit(self, batch: Batch, editor: Editor, frame: Frame) -> Batch:
        for _, group in by_kind(batch.values, frame.query.graph):
            if isinstance(group, Elements):
                editor.drop(group.kind, group.data)
                continue
            for item in group:
                if not isinstance(item, Property | VertexProperty):
                    wrong_type("drop()", "an element or a property", item)
                editor.drop_property(item)
        return batch.keep(np.zeros(len(batch), np.bool_))


@step("drop()")
def _drop(call: Call) -> Step:
    return Drop()


def _assignments(arguments: Sequence[Any], call: Call) -> list[Assignment]:
    cardinality = None
    if arguments and (type(arguments[0]) is Cardinality or (arguments[0] is None and len(arguments) > 1)):
        cardinality, *arguments = arguments
    if len(arguments) == 1 and (arguments[0] is None or isinstance(arguments[0], MAPS)):
        entries = [
            (key, *cardinality_and_value(given, cardinality)) for key, given in (arguments[0] or {}).items()
        ]
        return [Assignment(own, operand(key, call), operand(value, call)) for key, own, value in entries]
    if not arguments or len(arguments) % 2:
        raise QueryError("property() takes a key and a value, then any meta-properties in pairs; or a map")
    key, value, *meta = [operand(given, call) for given in arguments]
    return [Assignment(cardinality, key, value, tuple(zip(meta[::2], meta[1::2], strict=True)))]


@step("property([cardinality], key, value, meta-property...) or property([cardinality], map)")
def _property(call: Call) -> list[Step]:
    return [SetProperty(assignment) for assignment in _assignments(call.rest(), call)]


@step("addV([label])", modulators=["property"])
@step("addE(label)", modulators=["from", "to", "property"])
def _add(call: Call) -> list[Step]:
    kind = Kind.EDGE if call.name == "addE" else Kind.VERTEX
    label = operand(call.any(), call) if call.arguments or kind else None
    if label is None and kind:
        call.refuse("needs a label")
    pairs: list[tuple[Any, Any]] = []
    later: list[Assignment] = []
    ends: dict[str, Any] = {"from": None, "to": None} if kind else {}
    for name, arguments in call.modulators:
        if name == "property" and len(arguments) == 2 and type(arguments[0]) in (str, T):
            pairs.append((arguments[0], operand(arguments[1], call)))
        elif name == "property":
            for given in _assignments(arguments, call):
                is_plain = given.cardinality is None or type(given.key) is not str
                if given.meta or not is_plain:
                    later.append(given)
                else:
                    pairs.append((given.key, given.value))
        elif len(arguments) != 1 or arguments[0] is None:
            call.refuse(f"takes {name}() with one step label, vertex, id or traversal")
        else:
            end = arguments[0]
            ends[name] = operand(
                Bytecode((Instruction("select", (end,)),)) if type(end) is str else end, call
            )
    if label is not None and any(key is T.LABEL for key, _ in pairs):
        call.refuse("has its label already, so property(T.label) cannot give another")
    steps: list[Step] = [AddElement(kind, label, tuple(pairs), tuple(ends.values()))]
    if later and call.labels:  # their traversals may select the new element
        steps.append(Label(tuple(dict.fromkeys(call.labels))))
        call.labels = []
    return steps + [SetProperty(assignment) for assignment in later]
