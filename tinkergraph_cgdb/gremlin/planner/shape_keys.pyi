from collections.abc import Container
from typing import Any

from tinkergraph_cgdb.gremlin.bytecode import Bytecode

def shape_of(bytecode: Bytecode) -> tuple[bytes, list[Any], list[int]] | None: ...
def with_parameters(bytecode: Bytecode, literal: Container[int]) -> Bytecode: ...
