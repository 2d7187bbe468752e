from collections.abc import Callable

from tinkergraph_cgdb.core.turns import ANSWERING as ANSWERING
from tinkergraph_cgdb.core.turns import in_turns as in_turns
from tinkergraph_cgdb.core.turns import take_turn as take_turn
from tinkergraph_cgdb.errors import LimitExceeded

SLICE_SECONDS: float

class Budget:
    time_option: str
    memory_option: str
    seconds: float
    memory: float
    held: int
    def __init__(
        self, seconds: float = ..., memory: float = ..., pause: Callable[[], None] | None = None
    ) -> None: ...
    def check(self) -> None: ...
    def cancel(self) -> None: ...
    def hold(self, size: float) -> None: ...
    def release(self, size: float) -> None: ...
    def afford(self, size: float) -> None: ...
    def out_of_memory(self) -> LimitExceeded: ...
