"""A stable counting sort by cell that needs no second copy of the particles.

A particle moves only a few slabs (planes of cells across x) in a step. So each slab keeps counts
for just the slabs within its reach, and the sorted particles are written into the space that
earlier slabs have left: the whole set slides from one end of its array to the other and back.
The order depends on the counts alone, never on the threads.

`cursors` has shape (nx, reach, cells in a slab); entry [i, r] is for those going from slab i
to slab i + r - back. Particles outside the box are dropped.
"""

from cython.parallel cimport prange
from libc.math cimport INFINITY
from libc.string cimport memset

from windsdm.kernels.lanes cimport (
    LANES, keep_first, load, prefetch, splat, store, store_ints, to_float, to_int, vfloat, vmax,
    vmin, where_less,
)
from windsdm.kernels.layout cimport PARTICLE_ROWS, Grid

cdef enum:
    CHUNK = 256
    PREFETCH = 256


def count(
    int[:, :, ::1] cursors,
    int[:, ::1] totals,
    float[:, ::1] moves,
    const float[:, ::1] particles,
    const int[::1] start,
    int back,
    Grid grid,
    int n_threads,
):
    """Count the particles bound for each cell, and in `totals` for each slab.

    `moves[i]` gets the least and the greatest x - i, or infinities if a position is not finite.
    The counts hold only if those are within reach.
    """
    cdef int i, slab = grid.ny * grid.nz
    for i in prange(grid.nx, nogil=True, num_threads=n_threads, schedule="dynamic"):
        count_slab(
            &grid, &cursors[i, 0, 0], &totals[i, 0], &moves[i, 0], &particles[0, 0],
            particles.shape[1], start[i * slab], start[(i + 1) * slab], i, back, cursors.shape[1],
        )


cdef inline void find_keys(
    const Grid* grid, const float* x, Py_ssize_t row, int n, int lowest, int reach, int* keys
) noexcept nogil:
    # Each particle's cell, counted from slab `lowest`; -1 if it is out of the box or of reach.
    cdef vfloat i, j, k, key, zero = splat(0), none = splat(-1)
    cdef vfloat first_slab = splat(max(lowest, 0)), end_slab = splat(min(lowest + reach, grid.nx))
    cdef int p = 0
    while p < n:
        i, j, k = load(x + p), load(x + row + p), load(x + 2 * row + p)
        key = (to_float(to_int(i) - lowest) * splat(grid.nz) + to_float(to_int(k))) * splat(grid.ny)
        key = where_less(vmin(vmin(j, k), i - first_slab), zero, none, key + to_float(to_int(j)))
        key = where_less(i, end_slab, key, none)
        key = where_less(j, splat(grid.ny), key, none)
        store_ints(keys + p, to_int(where_less(k, splat(grid.nz), key, none)))
        p += LANES


cdef void count_slab(
    const Grid* grid, int* counts, int* totals, float* moves, const float* x, Py_ssize_t row,
    int first, int end, int i, int back, int reach,
) noexcept nogil:
    cdef int keys[CHUNK]
    cdef float lanes[3][LANES]
    cdef int slab = grid.ny * grid.nz, n, p, r, total
    cdef vfloat least = splat(0), greatest = least, poison = least, move
    memset(counts, 0, reach * slab * sizeof(int))
    while first < end:
        n = min(end - first, <int>CHUNK)
        p = first
        while p < first + n:
            for r in range(3):
                prefetch(x + r * row + p + 2 * PREFETCH)
            move = keep_first(load(x + p) - splat(i), end - p)
            least, greatest = vmin(move, least), vmax(move, greatest)
            poison += 0 * keep_first(move + load(x + row + p) + load(x + 2 * row + p), end - p)
            p += LANES
        find_keys(grid, x + first, row, n, i - back, reach, keys)
        for p in range(n):
            if keys[p] >= 0:
                counts[keys[p]] += 1
        first += n

    for r in range(reach):
        total = 0
        for p in range(slab):
            total += counts[r * slab + p]
        totals[r] = total
    store(lanes[0], least)
    store(lanes[1], greatest)
    store(lanes[2], poison)
    moves[0] = moves[1] = 0
    for p in range(LANES):
        moves[0] = min(moves[0], lanes[0][p] if lanes[2][p] == 0 else -INFINITY)
        moves[1] = max(moves[1], lanes[1][p] if lanes[2][p] == 0 else INFINITY)


cdef inline int cell_of(
    const Grid* grid, const float* x, Py_ssize_t row
) noexcept nogil:
    if 0 <= x[0] < grid.nx and 0 <= x[row] < grid.ny and 0 <= x[2 * row] < grid.nz:
        return (<int>x[0] * grid.nz + <int>x[2 * row]) * grid.ny + <int>x[row]
    return -1


def count_arrivals(int[::1] slab_totals, const float[:, ::1] arrivals, int n, Grid grid):
    """Add to each slab's total the new particles bound for it."""
    cdef int p
    with nogil:
        for p in range(n):
            if cell_of(&grid, &arrivals[0, p], arrivals.shape[1]) >= 0:
                slab_totals[<int>arrivals[0, p]] += 1


def plan(
    int[::1] start,
    int[:, :, ::1] cursors,
    const int[::1] slab_start,
    const float[:, ::1] arrivals,
    int n_arrivals,
    int back,
    Grid grid,
    int n_threads,
):
    """Turn counts into places. In a cell, arrivals come first, then the slabs in order.

    `start` is left at the end of each cell's arrivals; `add_arrivals` brings it to their start.
    """
    cdef int i, p, cell, slab = grid.ny * grid.nz
    with nogil:
        for i in prange(grid.nx, num_threads=n_threads, schedule="static"):
            memset(&start[i * slab], 0, slab * sizeof(int))
        for p in range(n_arrivals):
            cell = cell_of(&grid, &arrivals[0, p], arrivals.shape[1])
            if cell >= 0:
                start[cell] += 1
        for i in prange(grid.nx, num_threads=n_threads, schedule="static"):
            plan_slab(
                &grid, &start[i * slab], &cursors[0, 0, 0], slab_start[i], i, back, cursors.shape[1]
            )
        start[grid.nx * slab] = slab_start[grid.nx]


cdef void plan_slab(
    const Grid* grid, int* start, int* cursors, int place, int i, int back, int reach
) noexcept nogil:
    cdef Py_ssize_t slab = grid.ny * grid.nz
    cdef int lowest = max(i + back - reach + 1, 0), end = min(i + back + 1, grid.nx)
    cdef int* column = cursors + (lowest * reach + i - lowest + back) * slab
    cdef int* cursor
    cdef int cell, _source, n
    for cell in range(slab):
        place += start[cell]
        start[cell] = place
        cursor = column + cell
        for _source in range(lowest, end):
            n = cursor[0]
            cursor[0] = place
            place += n
            cursor += (reach - 1) * slab


def scatter(
    float[:, ::1] particles,
    int[:, :, ::1] cursors,
    const int[::1] old_slab_start,
    const int[:, ::1] waves,
    int back,
    Grid grid,
    int n_threads,
):
    """Move the particles to their places, one wave of slabs [first, end) after another.

    The caller chooses the waves so that none writes over a particle that is still to be read.
    """
    cdef int wave, i, first, end
    with nogil:
        for wave in range(waves.shape[0]):
            first, end = waves[wave, 0], waves[wave, 1]
            for i in prange(first, end, num_threads=n_threads, schedule="static"):
                scatter_slab(
                    &grid, &cursors[i, 0, 0], &particles[0, 0], particles.shape[1],
                    old_slab_start[i], old_slab_start[i + 1], i - back, cursors.shape[1],
                )


cdef void scatter_slab(
    const Grid* grid, int* cursors, float* x, Py_ssize_t row, int first, int end, int lowest,
    int reach,
) noexcept nogil:
    cdef int keys[CHUNK]
    cdef float values[PARTICLE_ROWS]
    cdef int n, p, r, place
    while first < end:
        n = min(end - first, <int>CHUNK)
        find_keys(grid, x + first, row, n, lowest, reach, keys)
        for p in range(n):
            if keys[p] >= 0:
                place = cursors[keys[p]]
                cursors[keys[p]] = place + 1
                for r in range(PARTICLE_ROWS):
                    values[r] = x[r * row + first + p]
                for r in range(PARTICLE_ROWS):
                    x[r * row + place] = values[r]
        first += n


def add_arrivals(
    float[:, ::1] particles, int[::1] start, const float[:, ::1] arrivals, int n, Grid grid
):
    """Put the new particles in the places that `plan` kept for them."""
    cdef int p, cell, r
    with nogil:
        for p in range(n - 1, -1, -1):
            cell = cell_of(&grid, &arrivals[0, p], arrivals.shape[1])
            if cell >= 0:
                start[cell] -= 1
                for r in range(PARTICLE_ROWS):
                    particles[r, start[cell]] = arrivals[r, p]
