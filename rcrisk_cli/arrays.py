"""Short names for the array types that every layer passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = NDArray[np.str_]
Arrays = dict[str, NDArray[Any]]

# Outage sets, one to a row, as indices from 0. Shorter sets are padded on the right with NONE.
Sets = NDArray[np.int32]
NONE = -1
