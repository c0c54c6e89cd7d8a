"""The grid as the kernels see it. kernels/layout.pxd describes how fields lie in memory."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windsdm.model.checks import Floats
from windsdm.model.domain import Domain
from windsdm.model.method import Scheme

Singles = NDArray[np.float32]
Ints = NDArray[np.int32]

# The row and the column of each of a symmetric tensor's six stored components.
TENSOR_ROWS, TENSOR_COLUMNS = (0, 1, 2, 1, 2, 2), (0, 1, 2, 0, 0, 1)


class Grid:
    """The cells, the time step, and which faces are periodic or open."""

    def __init__(self, domain: Domain, time_step: float, scheme: Scheme, courant: float) -> None:
        self.nx, self.ny, self.nz = domain.cells
        self.spacing = domain.spacing
        self.corner = domain.corner
        self.dt = time_step
        self.periodic = scheme.boundaries == "open"
        self.open_top = scheme.boundaries == "open"
        self.open_outflow = scheme.boundaries != "jump"
        # The slabs to which nearly all of one slab's particles go in a step; see kernels/sort.pyx.
        self.back = int(scheme.density == "transport")
        self.forward = math.ceil(courant)
        self.struct: dict[str, Any] = {
            "nx": self.nx,
            "ny": self.ny,
            "nz": self.nz,
            "spacing": self.spacing.tolist(),
            "dt": self.dt,
            "floor": scheme.mirror_height,
            "back": self.back,
            "reach": self.back + 1 + self.forward,
            "periodic": self.periodic,
            "open_outflow": self.open_outflow,
            "open_top": self.open_top,
        }

    @property
    def slab(self) -> int:
        """How many cells make one plane across x."""
        return self.ny * self.nz

    @property
    def cells(self) -> int:
        """How many cells there are."""
        return self.nx * self.slab

    def field(self, components: int) -> Singles:
        """Return zeros shaped (nx, nz, components, ny)."""
        return np.zeros((self.nx, self.nz, components, self.ny), np.float32)

    def scalar_field(self) -> Singles:
        """Return zeros shaped (nx, nz, ny)."""
        return np.zeros((self.nx, self.nz, self.ny), np.float32)

    def in_cells(self, points: Floats) -> Floats:
        """Turn wind-frame positions in m into cells from the corner."""
        return (points - self.corner) / self.spacing

    def box(self, centre: Floats, reach: Floats) -> Ints:
        """Return the first and the end cell along x, y, z within `reach` of a point, in cells."""
        limits = np.floor([centre - reach, centre + reach + 1])
        return np.clip(limits, 0, [self.nx, self.ny, self.nz]).astype(np.int32)


def packed(tensors: Floats) -> Floats:
    """Return the six stored components of tensors shaped (..., 3, 3)."""
    return tensors[..., TENSOR_ROWS, TENSOR_COLUMNS]


def unpacked(components: Floats) -> Floats:
    """Return the symmetric tensors whose six components are given."""
    return components[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
