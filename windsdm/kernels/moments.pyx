"""Each cell's statistics, from the particles in it."""

from cython.parallel cimport prange

from windsdm.kernels.lanes cimport (
    LANES, keep_first, lane_totals, load, load_records, prefetch_records, splat, vfloat, vmax,
    where_less,
)
from windsdm.kernels.layout cimport (
    CENTROID, COEFFICIENTS, COUNT, GRADIENT, MEAN, MEAN_TAG, MOMENTS, POTENTIAL, RECORD, SMOOTHED,
    STRESS, SUMS, TAG, UPPER, VELOCITY, Grid, Run, face_gradients, offset, pair, read, run_at,
    write,
)

cdef enum:  # Sums over a cell. d is the velocity less the smoothed linear mean.
    SUM_F = 0
    SUM_D = 3
    SUM_FU = 6
    SUM_DD = 9
    SUM_TAG = 15
    CELL_SUMS = 16

cdef enum:  # That smoothed linear mean.
    CORNER_MEAN = 0
    MEAN_RISE = 3
    TERMS = 12

ctypedef struct Inputs:
    const float* particles
    const int* start
    const float* smoothed
    const float* coefficients
    bint linear_mean


def measure(
    float[:, :, :, ::1] moments,
    const float[:, ::1] particles,
    const int[::1] start,
    const float[:, :, :, ::1] smoothed,
    const float[:, :, :, ::1] coefficients,
    bint linear_mean,
    Grid grid,
    int n_threads,
):
    """Fill in each cell's moments.

    With `linear_mean` the stresses are about a mean that has the smoothed gradient, so shear does
    not count as turbulence, and are divided by n - 1. Without, they are the paper's plain averages.
    A cell with too few particles for a moment takes its smoothed value.
    """
    cdef Inputs inputs = Inputs(
        &particles[0, 0], &start[0], &smoothed[0, 0, 0, 0],
        &coefficients[0, 0, 0, 0], linear_mean,
    )
    cdef int i, k, block
    for i in prange(grid.nx, nogil=True, num_threads=n_threads, schedule="dynamic"):
        for k in range(grid.nz):
            for block in range((grid.ny + LANES - 1) // LANES):
                measure_run(
                    &grid, run_at(&grid, i, k, block * LANES), &inputs, &moments[0, 0, 0, 0]
                )


cdef inline void sum_cell(
    const Inputs* inputs, const float* terms, const float* corner, int p, int end, vfloat* sums
) noexcept nogil:
    cdef vfloat total[CELL_SUMS]
    cdef vfloat f[3]
    cdef vfloat d[3]
    cdef vfloat x[RECORD]
    cdef vfloat u
    cdef int a, b
    for a in range(CELL_SUMS):
        total[a] = splat(0)
    while p < end:
        prefetch_records(inputs.particles + <Py_ssize_t>p * RECORD)
        load_records(inputs.particles + <Py_ssize_t>p * RECORD, x)
        for a in range(3):
            f[a] = keep_first(x[a] - corner[a], end - p)
        for a in range(3):
            u = keep_first(x[VELOCITY + a], end - p)
            d[a] = u - terms[(CORNER_MEAN + a) * LANES]
            for b in range(3):
                d[a] -= terms[(MEAN_RISE + 3 * a + b) * LANES] * f[b]
            d[a] = keep_first(d[a], end - p)
            total[SUM_F + a] += f[a]
            total[SUM_D + a] += d[a]
            total[SUM_FU + a] += f[a] * u
            for b in range(a + 1):
                total[SUM_DD + pair(a, b)] += d[a] * d[b]
        total[SUM_TAG] += keep_first(x[TAG], end - p)
        p += LANES
    for a in range(CELL_SUMS):
        sums[a * LANES] = total[a]


cdef void measure_run(
    const Grid* grid, Run run, const Inputs* inputs, float* moments
) noexcept nogil:
    cdef vfloat terms[TERMS]
    cdef vfloat by_cell[CELL_SUMS * LANES]
    cdef vfloat sums[CELL_SUMS]
    cdef vfloat centroid[3]
    cdef float corner[3]
    cdef float counts[LANES]
    cdef const int* start = inputs.start + offset(grid, run, 1, 0)
    cdef vfloat one = splat(1), count, share, unbiased, mean
    cdef int a, b, cell

    for a in range(3):
        terms[CORNER_MEAN + a] = read(grid, run, inputs.smoothed, SMOOTHED, MEAN + a)
        for b in range(3):
            terms[MEAN_RISE + 3 * a + b] = splat(grid.spacing[b] * inputs.linear_mean) * read(
                grid, run, inputs.coefficients, COEFFICIENTS, GRADIENT + 3 * a + b
            )
            terms[CORNER_MEAN + a] -= 0.5 * terms[MEAN_RISE + 3 * a + b]
    for cell in range(LANES):
        corner[0], corner[1], corner[2] = run.i, run.j + cell, run.k
        a, b = start[min(cell, run.n)], start[min(cell + 1, run.n)]
        counts[cell] = b - a
        sum_cell(inputs, <float*>terms + cell, corner, a, b, by_cell + cell)
    for a in range(CELL_SUMS):
        sums[a] = lane_totals(by_cell + a * LANES)

    count = load(counts)
    share = 1 / vmax(count, one)
    unbiased = 1 / vmax(count - 1, one) if inputs.linear_mean else share
    write(grid, run, moments, MOMENTS, COUNT, count)
    for a in range(3):
        centroid[a] = where_less(count, one, splat(0.5), sums[SUM_F + a] * share)
        write(grid, run, moments, MOMENTS, CENTROID + a, centroid[a])
        write(grid, run, moments, MOMENTS, UPPER + a, sums[SUM_FU + a] * share)
    for a in range(3):
        mean = terms[CORNER_MEAN + a] + sums[SUM_D + a] * share
        for b in range(3):
            mean += terms[MEAN_RISE + 3 * a + b] * centroid[b]
        write(grid, run, moments, MOMENTS, MEAN + a, mean)
        for b in range(a + 1):
            write(
                grid, run, moments, MOMENTS, STRESS + pair(a, b),
                where_less(
                    one, count,
                    (sums[SUM_DD + pair(a, b)] - sums[SUM_D + a] * sums[SUM_D + b] * share)
                    * unbiased,
                    read(grid, run, inputs.smoothed, SMOOTHED, STRESS + pair(a, b)),
                ),
            )
    write(
        grid, run, moments, MOMENTS, MEAN_TAG,
        where_less(
            count, one, read(grid, run, inputs.smoothed, SMOOTHED, MEAN_TAG), sums[SUM_TAG] * share
        ),
    )


def update(
    float[:, :, :, ::1] smoothed,
    float[:, :, :, ::1] sums,
    float[:, :, :, ::1] moments,
    const float[:, :, :, ::1] coefficients,
    const float[:, :, ::1] correction,
    float keep,
    bint linear_mean,
    Grid grid,
    int n_threads,
):
    """Correct the cells' means as their particles will be, smooth them, and add them to `sums`.

    `keep` is the share of the smoothed values that stays. `sums` may be None.
    """
    cdef float* sums_or_null = NULL if sums is None else &sums[0, 0, 0, 0]
    cdef int i, k, block
    for i in prange(grid.nx, nogil=True, num_threads=n_threads, schedule="static"):
        for k in range(grid.nz):
            for block in range((grid.ny + LANES - 1) // LANES):
                update_run(
                    &grid, run_at(&grid, i, k, block * LANES), &smoothed[0, 0, 0, 0], sums_or_null,
                    &moments[0, 0, 0, 0], &coefficients[0, 0, 0, 0], &correction[0, 0, 0], keep,
                    linear_mean,
                )


cdef inline void update_run(
    const Grid* grid, Run run, float* smoothed, float* sums, float* moments,
    const float* coefficients, const float* correction, float keep, bint linear_mean,
) noexcept nogil:
    cdef vfloat present[SMOOTHED]
    cdef vfloat centroid[3]
    cdef vfloat lower, rise, old
    cdef int a, b
    for a in range(SMOOTHED):
        present[a] = read(grid, run, moments, MOMENTS, a)
    for a in range(3):
        centroid[a] = read(grid, run, moments, MOMENTS, CENTROID + a)
    for a in range(3):
        face_gradients(grid, run, correction, a, &lower, &rise)
        present[MEAN + a] -= lower + rise * centroid[a]
        write(grid, run, moments, MOMENTS, MEAN + a, present[MEAN + a])
        if linear_mean:
            # From the particles' centroid to the cell's centre.
            for b in range(3):
                present[MEAN + a] += (splat(0.5) - centroid[b]) * grid.spacing[b] * read(
                    grid, run, coefficients, COEFFICIENTS, GRADIENT + 3 * a + b
                )
    # A tag left to decay would become subnormal, which some processors handle very slowly.
    present[MEAN_TAG] += splat(1e-20)
    for a in range(SMOOTHED):
        old = read(grid, run, smoothed, SMOOTHED, a)
        write(grid, run, smoothed, SMOOTHED, a, present[a] + keep * (old - present[a]))
    if sums != NULL:
        present[POTENTIAL] = read(grid, run, correction, 1, 0)
        for a in range(SUMS):
            write(grid, run, sums, SUMS, a, read(grid, run, sums, SUMS, a) + present[a])
