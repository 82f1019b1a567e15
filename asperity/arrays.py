"""Array types shared by all packages."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def frozen(values: ArrayLike, dtype: type = float) -> Array:
    """A read-only copy, for the fields of immutable values."""
    array: Array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array
