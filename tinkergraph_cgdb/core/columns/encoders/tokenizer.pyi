import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.vectors import Indexes

class Tokenizer:
    def __init__(self, symbols: list[bytes]) -> None: ...
    def tokenize(self, texts: Texts) -> tuple[NDArray[np.uint16], Indexes] | None: ...

def front_code(symbols: list[bytes]) -> bytes: ...
