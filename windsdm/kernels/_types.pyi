# Names for the stubs alone. Arrays must be C-contiguous; each .pyx gives their shapes.

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Singles: TypeAlias = NDArray[np.float32]
Doubles: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int32]
# A C struct, with one entry for each member.
Struct: TypeAlias = Mapping[str, Any]
