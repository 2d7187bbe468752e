"""The steps that write. They are known by name, so that they get a clear refusal."""

from tinkergraph_cgdb.errors import QueryError, ReadOnlyError
from tinkergraph_cgdb.gremlin.steps.base import Step
from tinkergraph_cgdb.gremlin.steps.registry import Call, step


@step(
    *(f"{name}(...)" for name in ("addV", "addE", "property", "drop", "mergeV", "mergeE")),
    modulators=["from", "to", "option", "with"],
)
def _write(call: Call) -> Step:
    raise ReadOnlyError(
        f"The graph is read-only, and the traversal has a mutating step: {call.name}(). "
        "Change the source files and run cgdb build again"
    )


@step("io(file)", modulators=["read", "write", "with"])
def _io(call: Call) -> Step:
    raise QueryError("io() is refused: no query reaches the server's disk. Use cgdb build or cgdb export")
