"""The sine and cosine of angles in degrees, exact at every multiple of 90.

SciPy has the same two functions, but importing them takes longer than a small run.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def sindg(angle: ArrayLike) -> Any:
    """Return the sine of an angle in degrees."""
    return _sine(angle, 0)


def cosdg(angle: ArrayLike) -> Any:
    """Return the cosine of an angle in degrees."""
    return _sine(angle, 1)


def _sine(angle: ArrayLike, quarters_ahead: int) -> Any:
    degrees = np.asarray(angle, dtype=float)
    quarters = np.rint(degrees / 90)
    rest = np.radians(degrees - 90 * quarters)
    quadrant = (quarters + quarters_ahead) % 4
    value = np.where(quadrant % 2, np.cos(rest), np.sin(rest))
    # Adding zero turns -0.0 into 0.0.
    return np.where(quadrant < 2, value, -value) + 0.0
