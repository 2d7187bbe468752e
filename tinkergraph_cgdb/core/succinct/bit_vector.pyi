from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tinkergraph_cgdb.core.succinct.words import Blob

def encode_bits(mask: ArrayLike) -> NDArray[np.uint64]: ...
def encode_bit_words(packed: NDArray[Any], length: int) -> NDArray[np.uint64]: ...

class BitVector:
    nbytes: int
    ones: int
    def __init__(self, buffer: Blob) -> None: ...
    def __len__(self) -> int: ...
    def take(self, positions: ArrayLike) -> NDArray[np.bool_]: ...
    def rank(self, positions: ArrayLike) -> NDArray[np.int64]:
        """The ones before each position."""
    def select(self, ranks: ArrayLike, zeros: bool = False) -> NDArray[np.int64]:
        """Where the ones (or zeros) of these ranks are, counting from 0."""
