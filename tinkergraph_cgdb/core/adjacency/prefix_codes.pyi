import numpy as np
from numpy.typing import NDArray

def code_lengths(counts: NDArray[np.int64]) -> NDArray[np.uint8]:
    """By context and token: the length of its code plus one, or 0 if it is unused."""

def encode_prefix_codes(lengths: NDArray[np.uint8]) -> NDArray[np.uint64]: ...
