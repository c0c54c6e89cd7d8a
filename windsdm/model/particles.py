"""A read-only set of fluid particles."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from windsdm.model.checks import Floats

Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False, repr=False)
class Particles:
    """Positions `x`, `y`, `z` in m and velocities `u`, `v`, `w` in m/s, in the wind frame.

    Attributes
    ----------
    corner : ndarray, shape (3,)
        The domain's corner. Single precision could not hold a UTM coordinate, so positions are
        stored from here.
    offsets, velocities : ndarray, shape (3, n)
    """

    corner: Floats
    offsets: Singles
    velocities: Singles

    def __post_init__(self) -> None:
        self.offsets.flags.writeable = False
        self.velocities.flags.writeable = False

    @property
    def x(self) -> Floats:
        """Position downwind, in m."""
        return self._position(0)

    @property
    def y(self) -> Floats:
        """Position across the wind, in m."""
        return self._position(1)

    @property
    def z(self) -> Floats:
        """Height, in m."""
        return self._position(2)

    @property
    def u(self) -> Singles:
        """Velocity downwind, in m/s."""
        return self.velocities[0]

    @property
    def v(self) -> Singles:
        """Velocity across the wind, in m/s."""
        return self.velocities[1]

    @property
    def w(self) -> Singles:
        """Velocity upwards, in m/s."""
        return self.velocities[2]

    def _position(self, axis: int) -> Floats:
        position = self.offsets[axis].astype(float) + self.corner[axis]
        position.flags.writeable = False
        return position

    def __len__(self) -> int:
        return self.offsets.shape[1]

    def __repr__(self) -> str:
        return f"Particles({len(self):,})"
