"""The named values that steps write and read beside the stream."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.tokens import Operator

if TYPE_CHECKING:
    from tinkergraph_cgdb.gremlin.runtime.columns import Column
    from tinkergraph_cgdb.gremlin.runtime.frame import Frame


class SideEffect:
    """A value given by withSideEffect(). Steps that write keep subclasses, which build theirs on demand."""

    def __init__(
        self, initial: Any = None, reducer: Operator | Callable[[Any, Any], Any] | None = None
    ) -> None:
        self.current = initial
        self.reducer = reducer

    def value(self) -> Any:
        return self.current

    def as_column(self, frame: "Frame") -> "Column | None":
        """The value as it is now, in one row. None if that needs objects."""
        return None


Writer = TypeVar("Writer", bound=SideEffect)


class SideEffects(dict[str, SideEffect]):
    def declare(self, key: str, kind: type[SideEffect]) -> None:
        """Before the query runs, so that a key that nothing reaches still has its empty value."""
        given = self.get(key)
        if given is None:
            self[key] = kind()
        elif type(given) is SideEffect:
            self[key] = kind(given.current, given.reducer)
        elif type(given) is not kind:
            raise QueryError(f"Steps of different kinds write the side effect '{key}'. Give each its own key")

    def writer(self, key: str, kind: type[Writer]) -> Writer:
        effect = self[key]
        assert isinstance(effect, kind)
        return effect
