"""Poisson's equation on the grid, with the boundaries that the grid names."""

import numpy as np
from scipy.linalg import eigh

from windsdm.kernels.dispatch import VectorKernels
from windsdm.model.checks import Floats
from windsdm.solver.grid import Grid, Singles


def second_difference(cells: int, *, periodic: bool = False, open_end: bool = False) -> Floats:
    """Return the matrix of the second difference, for cells of unit size.

    The first face has no gradient. The last has none either, or a value of zero if it is open.
    """
    faces = np.diff(np.eye(cells), axis=0, append=np.eye(cells)[:1])[: None if periodic else -1]
    matrix = -faces.T @ faces
    matrix[-1, -1] -= 2 * open_end
    return matrix


class PoissonSolver:
    """Solves laplacian(potential) = source exactly, in the discrete sense."""

    def __init__(self, grid: Grid, kernels: VectorKernels, threads: int) -> None:
        self._kernel = kernels.poisson
        self._closed = not (grid.open_outflow or grid.open_top)
        dx, dy, dz = grid.spacing
        y_values, y_modes = eigh(second_difference(grid.ny, periodic=grid.periodic))
        z_values, z_modes = eigh(second_difference(grid.nz, open_end=grid.open_top))
        # The equation is multiplied by dx^2, so that neighbours along x are coupled by one.
        self._to_modes = _single(z_modes.T * dx**2), _single(y_modes)
        self._from_modes = _single(z_modes), _single(y_modes.T)
        across = np.add.outer(z_values * (dx / dz) ** 2, y_values * (dx / dy) ** 2).ravel()

        self._pivots = np.empty((grid.nx, grid.slab), np.float32)
        pivot = np.zeros(grid.slab)
        for i in range(grid.nx):
            diagonal = across - 2 + (i == 0)
            if i == grid.nx - 1:
                diagonal += -1 if grid.open_outflow else 1
                # In a closed box the constant is free; tying down the last cell's fixes it.
                diagonal[-1] -= self._closed
            self._pivots[i] = pivot = 1 / (diagonal - pivot)
        self._scratch = np.zeros((threads, grid.nz, grid.ny), np.float32)

    def solve(self, field: Singles, threads: int) -> None:
        """Replace the source, shaped (nx, nz, ny), by its potential."""
        if self._closed:
            field -= np.float32(field.mean(dtype=float))
        modes = field.reshape(self._pivots.shape)
        self._kernel.transform(field, *self._to_modes, self._scratch, threads)
        self._kernel.sweep(modes, self._pivots, 1.0, True, threads)
        modes[-1] *= self._pivots[-1]
        self._kernel.sweep(modes, self._pivots, 1.0, False, threads)
        self._kernel.transform(field, *self._from_modes, self._scratch, threads)


def _single(matrix: Floats) -> Singles:
    return np.ascontiguousarray(matrix, np.float32)
