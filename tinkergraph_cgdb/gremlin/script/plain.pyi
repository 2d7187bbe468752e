from collections.abc import Mapping
from typing import Any

from tinkergraph_cgdb.gremlin.bytecode import Bytecode

def read_plain(
    text: str, graphs: Mapping[str, Any], variables: dict[str, Any], groovy: bool
) -> tuple[Any, Bytecode, str | None] | None: ...
