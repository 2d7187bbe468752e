"""The memory limit of queries that run in their caller's process."""

from math import inf
from numbers import Real

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.gremlin.budget import ANSWERING, Budget
from tinkergraph_cgdb.server.limits import parse_size
from tinkergraph_cgdb.server.memory import default_query_memory, private_memory


class CommandBudget(Budget):
    """The engine's count is an estimate, so between slices the growth of the process is measured too."""

    def __init__(self, seconds: float, memory: float, most_growth: float) -> None:
        before: int | None = None  # not read for a query that ends in its first slice

        def measure() -> None:
            nonlocal before
            now = private_memory()
            if before is None:
                before = now
            elif now - before > most_growth:
                raise MemoryError

        super().__init__(seconds, memory, measure)

    def __enter__(self) -> Budget:
        self._token = ANSWERING.set(self)
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        ANSWERING.reset(self._token)
        if isinstance(error, MemoryError):
            raise self.out_of_memory() from None


class LibraryBudget(CommandBudget):
    time_option, memory_option = "timeout= or evaluationTimeout", "query_memory="


class MemoryLimit:
    def __init__(self, size: float | str | None = None, *, of_command: bool = False) -> None:
        default = default_query_memory(share=2)
        self._size = default if size is None else _bytes_of(size)
        self._budget = CommandBudget if of_command else LibraryBudget
        # A program's other threads grow the process too, which must not use up a small limit.
        self._allowed_growth = 0 if of_command else default

    def answering(self, seconds: float = inf, size: float | str | None = None) -> CommandBudget:
        """`size` replaces the limit for this query."""
        memory = self._size if size is None else _bytes_of(size)
        return self._budget(seconds, memory, max(memory, self._allowed_growth))


def _bytes_of(size: float | str) -> float:
    number = parse_size(size) if isinstance(size, str) else size
    if not (isinstance(number, Real) and number > 1):
        raise InputError(
            f"query_memory={size!r} is not a size. Give a number of bytes, or text such as '2GB'"
        )
    return number
