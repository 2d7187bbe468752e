from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Blob: TypeAlias = bytes | memoryview | NDArray[Any]

def as_unsigned(values: ArrayLike) -> NDArray[np.uint64]: ...
def checked_indexes(indexes: ArrayLike, bound: int) -> NDArray[np.int64]: ...
