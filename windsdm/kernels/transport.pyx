"""Triangular optimal transport to a uniform density (Bossy et al. 2016, section 2.2, step 3).

In one dimension, the cheapest way to even out a set of points is to sort them and space them
equally. That is done along x, then along z in each slab, then along y in each row of cells.
"""

from cython.parallel cimport prange
from libc.stdint cimport int64_t
from libc.string cimport memset

from windsdm.kernels.layout cimport RECORD, Grid

# One particle: its coordinate along the axis being sorted, and its number.
ctypedef struct Entry:
    float key
    int particle

ctypedef struct Work:
    float* x
    int n
    Entry* entries
    Entry* spare
    int* buckets


def equalise(
    float[:, ::1] particles,
    const int[::1] start,
    int[:, ::1] work,
    Grid grid,
    int n_threads,
):
    """Move particles, which are sorted by cell, until every cell holds the same number.

    The counts differ by one if the cells do not divide the total. No particle is left below the
    mirror. `work` has shape (5, particles). The particles must be sorted again.
    """
    cdef int slab = grid.ny * grid.nz, first = start[0], n = start[grid.nx * slab] - first
    cdef Work space = Work(
        &particles[first, 0], n, <Entry*>&work[0, 0], <Entry*>&work[2, 0],
        &work[4, 0],
    )
    cdef int i, k, p
    with nogil:
        for p in prange(n, num_threads=n_threads, schedule="static"):
            space.entries[p].particle = p
        # The slabs are in order already, so each can be sorted by itself.
        for i in prange(grid.nx, num_threads=n_threads, schedule="static"):
            sort_by(&space, 0, start[i * slab] - first, start[(i + 1) * slab] - first)
        for i in prange(grid.nx, num_threads=n_threads, schedule="static"):
            spread(&space, 0, edge(&grid, n, i, 0, 0), edge(&grid, n, i + 1, 0, 0), i, i + 1)
            sort_by(&space, 2, edge(&grid, n, i, 0, 0), edge(&grid, n, i + 1, 0, 0))
            for k in range(grid.nz):
                equalise_row(&grid, &space, i, k)


cdef void equalise_row(const Grid* grid, Work* space, int i, int k) noexcept nogil:
    cdef int n = space.n, j
    cdef int first = edge(grid, n, i, k, 0), end = edge(grid, n, i, k + 1, 0)
    spread(space, 2, first, end, max(k, grid.floor), k + 1)
    sort_by(space, 1, first, end)
    for j in range(grid.ny):
        spread(space, 1, edge(grid, n, i, k, j), edge(grid, n, i, k, j + 1), j, j + 1)


cdef inline int edge(const Grid* grid, int n, int i, int k, int j) noexcept nogil:
    # How many of n evenly spread particles come before a cell.
    return <int64_t>n * ((i * grid.nz + k) * grid.ny + j) // (grid.nx * grid.ny * grid.nz)


cdef void spread(Work* space, int axis, int first, int end, double low, double high) noexcept nogil:
    cdef double step = (high - low) / max(end - first, 1)
    # Single precision must not round the last one up into the next cell.
    cdef double highest = high * (1 - 1.2e-7)
    cdef int p
    for p in range(first, end):
        space.x[<Py_ssize_t>space.entries[p].particle * RECORD + axis] = min(
            low + (p - first + 0.5) * step, highest
        )


cdef void sort_by(Work* space, int axis, int first, int end) noexcept nogil:
    # A stable sort: into as many buckets as entries, and then by insertion.
    cdef Entry* entries = space.entries + first
    cdef Entry* spare = space.spare + first
    cdef int* buckets = space.buckets + first
    cdef int n = end - first, p, q, count, place = 0
    cdef float low = 1e30, high = -1e30
    cdef double scale
    cdef Entry entry
    if n < 2:
        return
    for p in range(n):
        spare[p].particle = entries[p].particle
        spare[p].key = space.x[<Py_ssize_t>entries[p].particle * RECORD + axis]
        low, high = min(low, spare[p].key), max(high, spare[p].key)
    scale = (n - 1) / max(<double>high - low, 1e-30)
    memset(buckets, 0, n * sizeof(int))
    for p in range(n):
        buckets[<int>((<double>spare[p].key - low) * scale)] += 1
    for p in range(n):
        count = buckets[p]
        buckets[p] = place
        place += count
    for p in range(n):
        q = <int>((<double>spare[p].key - low) * scale)
        entries[buckets[q]] = spare[p]
        buckets[q] += 1
    for p in range(1, n):
        entry = entries[p]
        q = p
        while q > 0 and entries[q - 1].key > entry.key:
            entries[q] = entries[q - 1]
            q -= 1
        entries[q] = entry
