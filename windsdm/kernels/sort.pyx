"""A stable counting sort by cell that needs no second copy of the particles.

A particle moves only a few slabs (planes of cells across x) in a step. So each slab keeps counts
for just the slabs within its reach, and the sorted particles are written into the space that
earlier slabs have left: the whole set slides from one end of its array to the other and back.
The order depends on the counts alone, never on the threads.

`cursors` has shape (nx, reach, cells in a slab); entry [i, r] is for those going from slab i
to slab i + r - back. A particle out of the box or out of reach is a stray. Strays are taken out,
and rejoin as arrivals if the boundaries leave them inside the box.
"""

from cython.parallel cimport prange
from libc.math cimport fabsf
from libc.string cimport memcpy, memset

from windsdm.kernels.lanes cimport (
    LANES, load_records, prefetch, store_ints, store_records, to_int, vfloat
)
from windsdm.kernels.layout cimport KEY, RECORD, VELOCITY, Grid


def count(
    float[:, ::1] particles,
    int[:, :, ::1] cursors,
    int[:, ::1] totals,
    int[:, ::1] strays,
    const int[::1] start,
    Grid grid,
    int n_threads,
):
    """Give each particle its key, and count those bound for each cell.

    Row i of `totals` gets the counts by slab and then the number of strays, and row i of `strays`
    as many of their places as it has room for.
    """
    cdef int i, slab = grid.ny * grid.nz
    for i in prange(grid.nx, nogil=True, num_threads=n_threads, schedule="dynamic"):
        count_slab(
            &grid, &particles[0, 0], start[i * slab], start[(i + 1) * slab],
            open_tally(&grid, &cursors[i, 0, 0], &totals[i, 0], &strays[i, 0], strays.shape[1], i),
        )


cdef void count_slab(
    const Grid* grid, float* particles, int first, int end, Tally tally
) noexcept nogil:
    cdef vfloat members[RECORD]
    cdef int keys[LANES]
    while first < end:
        load_records(particles + <Py_ssize_t>first * RECORD, members)
        members[KEY] = keys_of(grid, &tally, members)
        store_ints(keys, to_int(members[KEY]))
        tally_keys(&tally, keys, first, min(end - first, <int>LANES))
        store_records(particles + <Py_ssize_t>first * RECORD, members, end - first)
        first += LANES
    close_tally(grid, &tally)


cdef inline void copy_record(float* target, const float* source) noexcept nogil:
    memcpy(target, source, RECORD * sizeof(float))


def collect_strays(
    float[:, ::1] collected,
    const int[::1] offsets,
    const float[:, ::1] particles,
    const int[:, ::1] strays,
    const int[::1] start,
    float most_cells,
    Grid grid,
    int n_threads,
):
    """Copy slab i's strays to `offsets[i]` onwards.

    Returns how many of their velocity components are NaN or cross over `most_cells` in a step.
    """
    cdef int i, n, p, a, slab = grid.ny * grid.nz, wild = 0
    for i in prange(grid.nx, nogil=True, num_threads=n_threads, schedule="dynamic"):
        if offsets[i + 1] - offsets[i] <= strays.shape[1]:
            for n in range(offsets[i + 1] - offsets[i]):
                copy_record(&collected[offsets[i] + n, 0], &particles[strays[i, n], 0])
        else:
            n = offsets[i]
            for p in range(start[i * slab], start[(i + 1) * slab]):
                if particles[p, KEY] < 0:
                    copy_record(&collected[n, 0], &particles[p, 0])
                    n = n + 1
        for n in range(offsets[i], offsets[i + 1]):
            for a in range(3):
                wild += not (
                    fabsf(collected[n, VELOCITY + a]) * grid.dt < most_cells * grid.spacing[a]
                )
    return wild


def count_arrivals(int[::1] slab_totals, float[:, ::1] arrivals, Grid grid):
    """Add to each slab's total the arrivals bound for it, and key each by its cell in that slab."""
    cdef int p
    cdef float* x
    with nogil:
        for p in range(arrivals.shape[0]):
            x = &arrivals[p, 0]
            x[KEY] = -1
            if 0 <= x[0] < grid.nx and 0 <= x[1] < grid.ny and 0 <= x[2] < grid.nz:
                slab_totals[<int>x[0]] += 1
                x[KEY] = <int>x[2] * grid.ny + <int>x[1]


def plan(
    int[::1] start,
    int[:, :, ::1] cursors,
    const int[::1] slab_start,
    const float[:, ::1] arrivals,
    Grid grid,
    int n_threads,
):
    """Turn counts into places. In a cell, arrivals come first, then the slabs in order.

    `start` is left at the end of each cell's arrivals; `add_arrivals` brings it to their start.
    """
    cdef int i, p, slab = grid.ny * grid.nz
    with nogil:
        for i in prange(grid.nx, num_threads=n_threads, schedule="static"):
            memset(&start[i * slab], 0, slab * sizeof(int))
        for p in range(arrivals.shape[0]):
            if arrivals[p, KEY] >= 0:
                start[<int>arrivals[p, 0] * slab + <int>arrivals[p, KEY]] += 1
        for i in prange(grid.nx, num_threads=n_threads, schedule="static"):
            plan_slab(&grid, &start[i * slab], &cursors[0, 0, 0], slab_start[i], i)
        start[grid.nx * slab] = slab_start[grid.nx]


cdef void plan_slab(const Grid* grid, int* start, int* cursors, int place, int i) noexcept nogil:
    cdef Py_ssize_t slab = grid.ny * grid.nz
    cdef int reach = grid.reach, back = grid.back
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
                    &particles[0, 0], &cursors[i, 0, 0], old_slab_start[i], old_slab_start[i + 1]
                )


cdef void scatter_slab(
    float* particles, int* cursors, Py_ssize_t first, Py_ssize_t end
) noexcept nogil:
    cdef const float* source = particles + first * RECORD
    cdef Py_ssize_t place
    cdef int key
    while source < particles + end * RECORD:
        prefetch(source + 128 * RECORD)
        key = <int>source[KEY]
        if key >= 0:
            place = cursors[key]
            cursors[key] = place + 1
            # The cells next along are written soon, and their places lie just beyond this one's.
            prefetch(particles + (place + 128) * RECORD)
            copy_record(particles + place * RECORD, source)
        source += RECORD


def add_arrivals(float[:, ::1] particles, int[::1] start, const float[:, ::1] arrivals, Grid grid):
    """Put the arrivals in the places that `plan` kept for them."""
    cdef int p, cell
    with nogil:
        for p in range(arrivals.shape[0] - 1, -1, -1):
            if arrivals[p, KEY] >= 0:
                cell = <int>arrivals[p, 0] * grid.ny * grid.nz + <int>arrivals[p, KEY]
                start[cell] -= 1
                copy_record(&particles[start[cell], 0], &arrivals[p, 0])
