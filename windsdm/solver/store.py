"""The particles, kept sorted by cell."""

import math
from collections.abc import Callable

import numpy as np

from windsdm.errors import SimulationError
from windsdm.kernels import correction, layout
from windsdm.kernels.dispatch import VectorKernels
from windsdm.solver.grid import Grid, Ints, Singles

# Slabs that each thread scatters between two barriers. With fewer, threads would write to
# neighbouring slabs at the same moment and fight over cache lines.
_SLABS_PER_THREAD = 3
# Room for the count to wander, as a share of it.
_SLACK = 0.02
# No sound run moves a particle this many cells in a step.
_MAX_REACH = 40


def particle_array(columns: int) -> Singles:
    """Return room for at least so many particles."""
    # Rows that are a multiple of 4096 bytes apart would compete for the same cache sets.
    width = -(-columns // 1024) * 1024 + 9 * layout.PADDING
    return np.zeros((layout.PARTICLE_ROWS, width), np.float32)


def capacity_for(count: int, slabs: int, reach: int, threads: int) -> int:
    """Return the columns that the sort wants, to slide `count` particles along their array."""
    waves = _SLABS_PER_THREAD * threads if threads > 1 else 1
    spare_slabs = reach + max(1, min(waves, slabs // 4))
    return math.ceil(count * (1 + _SLACK + min(spare_slabs / slabs, 1 + _SLACK)))


class Arrivals:
    """Particles that are about to join the box."""

    def __init__(self) -> None:
        self.data = particle_array(0)
        self.count = 0

    def produce(self, kernel: Callable[[Singles], int]) -> None:
        """Run a kernel that writes particles and returns their count, with room enough."""
        while (count := kernel(self.data)) > self.data.shape[1] - layout.PADDING:
            self.data = particle_array(count + count // 4)
        self.count = count


class ParticleStore:
    """The particle array and each cell's start in it. kernels/sort.pyx explains the sort.

    Arrays grow if a step needs more room than any before it; otherwise nothing is allocated.
    """

    def __init__(self, grid: Grid, per_cell: int, kernels: VectorKernels, threads: int) -> None:
        self.grid = grid
        self.per_cell = per_cell
        self._kernels = kernels
        self._set_reach(back=1, forward=1)
        self.data = particle_array(capacity_for(grid.cells * per_cell, grid.nx, 2, threads))
        self.start: Ints = np.arange(grid.cells + 1, dtype=np.int32) * np.int32(per_cell)
        self.arrivals = Arrivals()
        self._moves = np.zeros((grid.nx, 2), np.float32)

    @property
    def first(self) -> int:
        """The column of the first particle."""
        return int(self.start[0])

    @property
    def end(self) -> int:
        """The column after the last particle."""
        return int(self.start[-1])

    def __len__(self) -> int:
        return self.end - self.first

    def sort(self, threads: int) -> None:
        """Put the particles in order of cell, drop those that left and take in the arrivals."""
        kernel, grid, arrivals = self._kernels.sort, self.grid.struct, self.arrivals
        sizes = self._count_by_slab(threads)
        while (plan := self._plan_waves(sizes, threads)) is None:
            self._grow(int(sizes.sum()), threads)
        slab_start, waves = plan
        old_slab_start = self.start[:: self.grid.slab].copy()
        cursors, back = self._cursors, self._back
        kernel.plan(
            self.start, cursors, slab_start, arrivals.data, arrivals.count, back, grid, threads
        )
        kernel.scatter(self.data, cursors, old_slab_start, waves, back, grid, threads)
        kernel.add_arrivals(self.data, self.start, arrivals.data, arrivals.count, grid)
        arrivals.count = 0

    def rows_of(self, box: Ints) -> Ints:
        """Return the first and the end cell number of each row of cells in a box."""
        (i0, j0, k0), (i1, j1, k1) = box
        rows = np.add.outer(np.arange(i0, i1) * self.grid.nz, np.arange(k0, k1)).ravel()
        return np.add.outer(rows * self.grid.ny, [j0, j1]).astype(np.int32)

    def corrected_copy(self, potential: Singles, box: Ints, every: int = 1) -> Singles:
        """Return positions (in cells) and velocities of one particle in `every` within a box."""
        spans = self.start[self.rows_of(box)]
        copy = np.empty((6, -(-int(np.diff(spans).sum()) // every)), np.float32)
        correction.corrected_copy(
            copy, self.data, self.start, potential, box, every, self.grid.struct
        )
        return copy

    def _set_reach(self, back: int, forward: int) -> None:
        self._back, self._forward = back, forward
        reach = back + 1 + forward
        self._cursors = np.zeros((self.grid.nx, reach, self.grid.slab), np.int32)
        self._totals = np.zeros((self.grid.nx, reach), np.int32)

    def _count_by_slab(self, threads: int) -> Ints:
        kernel, grid, nx = self._kernels.sort, self.grid.struct, self.grid.nx
        while True:
            kernel.count(
                self._cursors, self._totals, self._moves, self.data, self.start, self._back,
                grid, threads,
            )  # fmt: skip
            back, forward = -float(self._moves[:, 0].min()), float(self._moves[:, 1].max())
            if not max(back, forward) < _MAX_REACH:
                raise SimulationError(
                    f"a particle's speed is not finite, or took it over {_MAX_REACH} cells at once"
                )
            if back <= self._back and forward < self._forward + 1:
                break
            self._set_reach(max(math.ceil(back), self._back), max(int(forward), self._forward))

        reach = self._totals.shape[1]
        sizes = np.zeros(nx + reach, np.int32)
        for step in range(reach):
            sizes[step : step + nx] += self._totals[:, step]
        sizes = sizes[self._back : self._back + nx]
        kernel.count_arrivals(sizes, self.arrivals.data, self.arrivals.count, grid)
        return sizes

    def _plan_waves(self, sizes: Ints, threads: int) -> tuple[Ints, Ints] | None:
        """Return where the slabs go and the order of the moves, or None for lack of room."""
        nx, room = self.grid.nx, self.data.shape[1] - layout.PADDING
        old = self.start[:: self.grid.slab].astype(np.int64)
        new = np.concatenate([[0], np.cumsum(sizes)])
        if new[-1] > room:
            return None
        to_front = old[0] > room - old[-1]
        if to_front:
            source, target, reach = old, new, self._forward
        else:
            new += room - new[-1]
            source, target, reach = room - old[::-1], room - new[::-1], self._back
        # How many slabs, counted from the end that the particles slide to, may be moved once the
        # first i have been: all that they can write to must already be free.
        free = np.searchsorted(target, source, side="right") - 1
        limits = np.where(free == nx, nx, free - reach).tolist()
        edges = [0]
        while (done := edges[-1]) < nx:
            size = limits[done] - done
            if size < 1:
                return None
            edges.append(done + (size - size % threads if size > threads else size))
        waves = np.column_stack([edges[:-1], edges[1:]])
        return new.astype(np.int32), (waves if to_front else nx - waves[:, ::-1]).astype(np.int32)

    def _grow(self, count: int, threads: int) -> None:
        reach = max(self._back, self._forward)
        wanted = capacity_for(max(count, len(self)), self.grid.nx, reach, threads)
        data = particle_array(max(wanted, self.data.shape[1] + count // 16 + 1024))
        data[:, : len(self)] = self.data[:, self.first : self.end]
        self.data = data
        self.start -= self.start[0]
