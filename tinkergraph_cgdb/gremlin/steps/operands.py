"""Steps that work out a new value from the traverser's own and from their arguments."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.bytecode import Bytecode
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column, constant
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.query import Parameter
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Traversal
from tinkergraph_cgdb.gremlin.steps.children import first_results
from tinkergraph_cgdb.gremlin.steps.registry import Call
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, BulkSet, Path

SEQUENCES = (*COLLECTIONS, Path)


class Tally:
    """The bytes of one batch's results so far, which must fit the budget together."""

    __slots__ = ("budget", "total")

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.total = 0

    def add(self, size: int) -> None:
        self.total += size
        self.budget.afford(self.total)
        self.budget.check()


def take_operand(call: Call) -> Any:
    """The next argument: a constant, or a Traversal whose first result stands for it."""
    argument = call.any()
    return call.compiler.traversal(argument) if isinstance(argument, Bytecode) else argument


def operand_column(operand: Any, batch: Batch, frame: Frame) -> Column:
    if not isinstance(operand, Traversal):
        return constant(operand, len(batch))
    rows, values = first_results(operand, batch, frame)
    if rows is not None:
        shown = str(operand)
        for number, value in enumerate(frame.query.parameters):
            shown = shown.replace(str(Parameter(number)), to_string(value))
        raise QueryError(
            f"The provided traverser does not map to a value: the argument {shown} gave nothing. "
            "Give it a default with coalesce(..., constant(...))"
        )
    return values


def listed(sequence: Iterable[Any] | Path, tally: Tally) -> list[Any]:
    """The members of one of the SEQUENCES, counted before a BulkSet's repeats are written out."""
    if isinstance(sequence, BulkSet):
        tally.add(8 * sum(bulk for _, bulk in sequence.bulks()))
    if isinstance(sequence, Path):
        return sequence.objects
    return sequence if type(sequence) is list else list(sequence)


@dataclass(frozen=True)
class MapOperands(MapColumn):
    """A function of each value and its operands, whose result may be much larger than they are."""

    operands: tuple[Any, ...]

    by_object = True

    def combine(self, tally: Tally, value: Any, /, *operands: Any) -> Any:
        """Add the result's size to `tally` before making it."""
        raise NotImplementedError

    def map(self, batch: Batch, frame: Frame) -> Column:
        frame.query.budget.afford(16 * len(self.operands) * len(batch))
        columns = [batch.values, *(operand_column(operand, batch, frame) for operand in self.operands)]
        return self.of_columns(columns, frame)

    def of_columns(self, columns: list[Column], frame: Frame) -> Column:
        """The traversers' values, and then each operand's."""
        tally = Tally(frame.query.budget)
        rows = zip(*(column.to_list() for column in columns), strict=True)
        return frame.column([self.combine(tally, *row) for row in rows])
