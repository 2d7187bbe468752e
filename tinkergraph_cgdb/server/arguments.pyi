from collections.abc import Mapping
from typing import Any, TypeVar

from tinkergraph_cgdb.gremlin.bytecode import Bytecode

_G = TypeVar("_G")  # a graph

class Arguments:
    gremlin: str | Bytecode
    aliases: dict[str, Any]
    bindings: dict[str, Any]
    language: str
    batch_size: int
    milliseconds: float | None
    manages_transaction: bool
    with_properties: bool
    def __init__(self, args: dict[str, Any], is_script: bool, properties_by_default: bool) -> None: ...
    def graph(self, served: Mapping[str, _G]) -> _G: ...
    def graphs(self, served: Mapping[str, _G]) -> Mapping[str, _G]: ...

def find_graph(served: Mapping[str, _G], alias: Any) -> _G: ...
