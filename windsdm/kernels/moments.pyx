"""Each cell's statistics, from the particles in it."""

from cython.parallel cimport prange

from windsdm.kernels.ground cimport Kick, find_kick, find_rise, kick_at, sheared, under
from windsdm.kernels.lanes cimport (
    ABREAST, LANES, departures, lane_numbers, lanes_less, load, load_records, prefetch,
    rearranged, splat, store_records, store_total, vfloat, vmax, vrecords, where_less,
    zero_records,
)
from windsdm.kernels.layout cimport (
    CENTROID, COEFFICIENTS, COUNT, GRADIENT, GROUND_SLOPE, KEY, MEAN, MEAN_TAG, MOMENTS, POTENTIAL,
    RECORD, SMOOTHED, STRESS, SUMS, TAG, UPPER, VELOCITY, Grid, Run, offset, pair, read, run_at,
    write,
)

# Sums over a cell, each a record. s is a particle's record less one typical of the cell, which
# keeps the squares small. Four sums hold all products of its first six members.
cdef enum:
    PLAIN = 4
    CELL_SUMS = 5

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
    const float* particles, int count, const float* typical, float* sums
) noexcept nogil:
    cdef vrecords total[CELL_SUMS]
    cdef vrecords s
    cdef int r
    for r in range(CELL_SUMS):
        total[r] = zero_records()
    while count > 0:
        prefetch(particles + 128 * RECORD)
        s = departures(particles, typical, count)
        total[0] += s * s
        # Shuffles within each half of a record are the cheap ones.
        total[1] += s * rearranged(s, 1, 2, 3, 0, 5, 6, 7, 4)
        total[2] += s * rearranged(s, 2, 3, 0, 1, 6, 7, 4, 5)
        total[3] += rearranged(s, 0, 1, 2, 3, 0, 1, 2, 3) * rearranged(s, 4, 4, 4, 4, 5, 5, 5, 5)
        total[PLAIN] += s
        particles += ABREAST * RECORD
        count -= ABREAST
    for r in range(CELL_SUMS):
        store_total(sums + r * LANES * RECORD, total[r])


cdef inline vfloat scatter(const vfloat* sums, const vfloat* mean, int m, int n) noexcept nogil:
    # The sum of the products of members m <= n, each about its mean.
    cdef int place = RECORD + n if n - m == 3 else (n - m) * RECORD + m
    if m < 4 <= n:
        place = 3 * RECORD + 4 * (n - 4) + m
    return sums[place] - sums[PLAIN * RECORD + m] * mean[n]


cdef void measure_run(
    const Grid* grid, Run run, const Inputs* inputs, float* moments
) noexcept nogil:
    cdef vfloat typical[RECORD]
    cdef vfloat sums[CELL_SUMS * RECORD]
    cdef vfloat mean[RECORD]
    cdef float typical_by_cell[LANES][RECORD]
    cdef float by_cell[CELL_SUMS][LANES][RECORD]
    cdef float counts[LANES]
    cdef const int* start = inputs.start + offset(grid, run, 1, 0)
    cdef vfloat one = splat(1), half = splat(0.5), count, share, velocity, covariance
    cdef int a, b, cell, first, end

    typical[0], typical[2] = half + splat(run.i), half + splat(run.k)
    typical[1] = half + splat(run.j) + lane_numbers()
    for a in range(3):
        typical[VELOCITY + a] = read(grid, run, inputs.smoothed, SMOOTHED, MEAN + a)
    typical[TAG] = typical[KEY] = splat(0)
    store_records(typical_by_cell[0], typical, LANES)
    for cell in range(LANES):
        first, end = start[min(cell, run.n)], start[min(cell + 1, run.n)]
        counts[cell] = end - first
        sum_cell(
            inputs.particles + <Py_ssize_t>first * RECORD, end - first, typical_by_cell[cell],
            by_cell[0][cell],
        )
    for a in range(CELL_SUMS):
        load_records(by_cell[a][0], sums + a * RECORD)

    count = load(counts)
    share = 1 / vmax(count, one)
    for a in range(KEY):
        mean[a] = sums[PLAIN * RECORD + a] * share
    write(grid, run, moments, MOMENTS, COUNT, count)
    for a in range(3):
        velocity = typical[VELOCITY + a] + mean[VELOCITY + a]
        write(grid, run, moments, MOMENTS, MEAN + a, velocity)
        write(grid, run, moments, MOMENTS, CENTROID + a, half + mean[a])
        covariance = scatter(sums, mean, a, VELOCITY + a)
        if a == 2 and grid.ground:
            # Within the cell, what counts is the speed across the level; see terrain.pyx.
            for b in range(2):
                covariance -= (
                    under(grid, run, GROUND_SLOPE + b) * scatter(sums, mean, 2, VELOCITY + b)
                )
        write(
            grid, run, moments, MOMENTS, UPPER + a,
            share * (count * (half + mean[a]) * velocity + covariance),
        )
    write_or_keep(grid, run, inputs, moments, MEAN_TAG, mean[TAG], count, 1)
    write_stresses(grid, run, inputs, sums, mean, count, moments)


cdef inline void write_or_keep(
    const Grid* grid, Run run, const Inputs* inputs, float* moments, int component, vfloat value,
    vfloat count, float least,
) noexcept nogil:
    # Few cells have too few particles, so the smoothed value is seldom fetched.
    if lanes_less(count, splat(least)):
        value = where_less(
            count, splat(least), read(grid, run, inputs.smoothed, SMOOTHED, component), value
        )
    write(grid, run, moments, MOMENTS, component, value)


cdef inline void write_stresses(
    const Grid* grid, Run run, const Inputs* inputs, const vfloat* sums, const vfloat* mean,
    vfloat count, float* moments,
) noexcept nogil:
    # The scatter of d = u - rise f, from those of u and the offset f.
    cdef vfloat rise[9]
    cdef vfloat d_f[9]
    cdef vfloat gradient[9]
    cdef vfloat stress[6]
    cdef vfloat one = splat(1), d_d
    cdef vfloat share = 1 / vmax(count - splat(inputs.linear_mean), one)
    cdef int a, b, c
    find_rise(rise, grid, run, inputs.coefficients, inputs.linear_mean)
    for a in range(3):
        for b in range(3):
            d_f[3 * a + b] = scatter(sums, mean, b, VELOCITY + a)
            for c in range(3):
                d_f[3 * a + b] -= rise[3 * a + c] * scatter(sums, mean, min(b, c), max(b, c))
    for a in range(3):
        for b in range(a + 1):
            d_d = scatter(sums, mean, VELOCITY + b, VELOCITY + a)
            for c in range(3):
                d_d -= rise[3 * a + c] * scatter(sums, mean, c, VELOCITY + b)
                d_d -= d_f[3 * a + c] * rise[3 * b + c]
            stress[pair(a, b)] = d_d * share
    if grid.ground:
        # The stress that carries momentum is that half way through a move. In thin levels one move
        # crosses so much shear that this matters.
        for a in range(9):
            gradient[a] = read(grid, run, inputs.coefficients, COEFFICIENTS, GRADIENT + a)
        sheared(stress, gradient, -grid.dt / 2)
    for a in range(6):
        write_or_keep(grid, run, inputs, moments, STRESS + a, stress[a], count, 2)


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
    cdef vfloat rise[9]
    cdef vfloat old
    cdef Kick kick
    cdef int a, b
    for a in range(SMOOTHED):
        present[a] = read(grid, run, moments, MOMENTS, a)
    for a in range(3):
        centroid[a] = read(grid, run, moments, MOMENTS, CENTROID + a)
    find_kick(&kick, grid, run, correction)
    find_rise(rise, grid, run, coefficients, linear_mean)
    for a in range(3):
        present[MEAN + a] -= kick_at(&kick, centroid, a)
        write(grid, run, moments, MOMENTS, MEAN + a, present[MEAN + a])
        # From the particles' centroid to the cell's centre.
        for b in range(3):
            present[MEAN + a] += (splat(0.5) - centroid[b]) * rise[3 * a + b]
    # A tag left to decay would become subnormal, which some processors handle very slowly.
    present[MEAN_TAG] += splat(1e-20)
    for a in range(SMOOTHED):
        old = read(grid, run, smoothed, SMOOTHED, a)
        write(grid, run, smoothed, SMOOTHED, a, present[a] + keep * (old - present[a]))
    if sums != NULL:
        present[POTENTIAL] = read(grid, run, correction, 1, 0)
        for a in range(SUMS):
            write(grid, run, sums, SUMS, a, read(grid, run, sums, SUMS, a) + present[a])
