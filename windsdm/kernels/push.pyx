"""One exponential step of the Langevin equation (Bossy et al. 2016, appendix).

    dU = G (U - <U>) dt + sqrt(B) dW,    G = -rate I + C_2 grad<U>,    dX = U dt

The last projection's correction is added on the way in, and the sort's counts are taken on the
way out. Each saves a pass over the particles.
"""

from cython.parallel cimport prange
from libc.stdint cimport uint64_t

from windsdm.kernels.lanes cimport (
    LANES, load, load_records, mean_decay, prefetch_records, splat, store, store_records, vfloat,
    vmax, vsqrt,
)
from windsdm.kernels.layout cimport (
    AMBIENT_COLUMNS, AMBIENT_FORCE, CENTROID, COEFFICIENTS, COUNT,
    GRADIENT, KEY, MEAN, MOMENTS, NOISE, PADDING,
    RATE, RECORD, TAG, UU, UV, UW, VELOCITY, VV, VW, WW, Grid, Run, face_gradients, offset, pair,
    read, run_at,
)
from windsdm.kernels.random cimport NORMALS, RUNNING_SUM, random_bits, window
from windsdm.kernels.sort cimport Tally, close_tally, open_tally, tally_keys

ctypedef struct Options:
    float c_2
    bint linear_mean  # else a cell's mean is flat
    bint conservative  # centre the noise in each cell, and move with the new velocity

cdef enum:  # What the particles of one cell share. Those called RISE multiply the offset f.
    CORRECTION = 0
    CORRECTION_RISE = 3
    DRIFT = 6
    DRIFT_RISE = 9
    CORNER_MEAN = 12
    MEAN_RISE = 15
    DECAY = 24
    ROOT = 33
    KICK = 39
    TERMS = 42

cdef enum:
    BUFFER = 320  # particles

ctypedef struct Inputs:
    float* particles
    const int* start
    const float* ambient
    const float* moments
    const float* coefficients
    const float* correction
    const float* drift
    const float* normals
    const float* running_sum
    int table_length
    uint64_t key


def push(
    float[:, ::1] particles,
    int[:, :, ::1] cursors,
    int[:, ::1] totals,
    int[:, ::1] strays,
    const int[::1] start,
    const float[:, :, :, ::1] moments,
    const float[:, :, :, ::1] coefficients,
    const float[:, :, ::1] correction,
    const float[:, :, ::1] drift,
    const float[:, ::1] ambient,
    const float[:, ::1] table,
    uint64_t key,
    Options options,
    Grid grid,
    int n_threads,
):
    """Advance every particle's velocity and position, in place.

    Velocities first lose the gradient of `correction` (m2/s), and positions also gain the
    gradient of `drift` (m2). `cursors`, `totals` and `strays` are filled as by `sort.count`.
    """
    cdef Inputs inputs = Inputs(
        &particles[0, 0], &start[0], &ambient[0, 0], &moments[0, 0, 0, 0],
        &coefficients[0, 0, 0, 0], &correction[0, 0, 0], &drift[0, 0, 0], &table[NORMALS, 0],
        &table[RUNNING_SUM, 0], table.shape[1] - PADDING, key,
    )
    cdef int i
    for i in prange(grid.nx, nogil=True, num_threads=n_threads, schedule="dynamic"):
        push_slab(
            &grid, i, &inputs, options,
            open_tally(&grid, &cursors[i, 0, 0], &totals[i, 0], &strays[i, 0], strays.shape[1], i),
        )


cdef void push_slab(
    const Grid* grid, int i, const Inputs* inputs, Options options, Tally tally
) noexcept nogil:
    cdef int k, block
    for k in range(grid.nz):
        for block in range((grid.ny + LANES - 1) // LANES):
            push_run(grid, run_at(grid, i, k, block * LANES), inputs, options, &tally)
    close_tally(grid, &tally)


cdef inline void langevin_terms(
    const Grid* grid, Run run, const Inputs* inputs, Options options, vfloat* terms
) noexcept nogil:
    # u' <- DECAY u' + ROOT xi. The diagonal of G is integrated exactly, the rest held constant.
    cdef vfloat exponent[3]
    cdef vfloat memory[3]
    cdef vfloat covariance[6]
    cdef vfloat* root = terms + ROOT
    cdef vfloat others = splat(1), count, relaxation, inverse, tiny = splat(1e-20)
    cdef float c_2_dt = options.c_2 * grid.dt
    cdef int a, b
    if options.conservative:
        # A particle relaxes to the mean of the others in its cell, so few particles add no bias.
        count = read(grid, run, inputs.moments, MOMENTS, COUNT)
        others = vmax(count, others) / vmax(count - 1, others)
    relaxation = read(grid, run, inputs.coefficients, COEFFICIENTS, RATE) * others * grid.dt
    for a in range(9):
        terms[DECAY + a] = c_2_dt * read(grid, run, inputs.coefficients, COEFFICIENTS, GRADIENT + a)
    for a in range(3):
        exponent[a] = vmax(splat(-0.5), relaxation - terms[DECAY + 4 * a])
        memory[a] = mean_decay(exponent[a])
        for b in range(3):
            terms[DECAY + 3 * a + b] *= memory[a]
        terms[DECAY + 4 * a] = 1 - exponent[a] * memory[a]
    for a in range(3):
        for b in range(a, 3):
            covariance[pair(a, b)] = (
                read(grid, run, inputs.coefficients, COEFFICIENTS, NOISE + pair(a, b))
                * others * grid.dt * mean_decay(exponent[a] + exponent[b])
            )

    # Cholesky's factor. The floors keep it finite where B is singular.
    root[UU] = vsqrt(vmax(tiny, covariance[UU]))
    inverse = 1 / root[UU]
    root[UV], root[UW] = covariance[UV] * inverse, covariance[UW] * inverse
    root[VV] = vsqrt(
        vmax(tiny + covariance[VV] * splat(1e-3), covariance[VV] - root[UV] * root[UV])
    )
    root[VW] = (covariance[VW] - root[UV] * root[UW]) / root[VV]
    root[WW] = vsqrt(vmax(tiny, covariance[WW] - root[UW] * root[UW] - root[VW] * root[VW]))


cdef inline void mean_terms(
    const Grid* grid, Run run, const Inputs* inputs, const float* level, Options options,
    vfloat* terms,
) noexcept nogil:
    cdef vfloat rise
    cdef int a, b
    for a in range(3):
        face_gradients(
            grid, run, inputs.correction, a, terms + CORRECTION + a, terms + CORRECTION_RISE + a
        )
        face_gradients(grid, run, inputs.drift, a, terms + DRIFT + a, terms + DRIFT_RISE + a)
        terms[DRIFT + a] *= splat(1 / grid.spacing[a])
        terms[DRIFT_RISE + a] *= splat(1 / grid.spacing[a])
        terms[KICK + a] = splat(level[AMBIENT_FORCE + a] * grid.dt if a < 2 else 0)
        terms[CORNER_MEAN + a] = read(grid, run, inputs.moments, MOMENTS, MEAN + a)
        for b in range(3):
            rise = splat(grid.spacing[b] * options.linear_mean) * read(
                grid, run, inputs.coefficients, COEFFICIENTS, GRADIENT + 3 * a + b
            )
            terms[MEAN_RISE + 3 * a + b] = rise
            terms[CORNER_MEAN + a] -= rise * read(grid, run, inputs.moments, MOMENTS, CENTROID + b)


cdef inline void centre_noise(
    const Inputs* inputs, const int* start, int n, const uint64_t* bits, vfloat* terms
) noexcept nogil:
    # Take each cell's mean of the noise out again, so that the noise moves no momentum.
    cdef float sums[3][LANES]
    cdef vfloat mean[3]
    cdef int cell, a, b, first, count
    cdef float share
    for cell in range(LANES):
        count = start[cell + 1] - start[cell] if cell < n else 0
        share = 1 / <float>max(count, 1)
        for a in range(3):
            first = window(bits[cell], a, inputs.table_length)
            sums[a][cell] = share * (
                inputs.running_sum[(first + count) & (inputs.table_length - 1)]
                - inputs.running_sum[first]
            )
    for a in range(3):
        mean[a] = load(sums[a])
        for b in range(a + 1):
            terms[KICK + a] -= terms[ROOT + pair(a, b)] * mean[b]


cdef inline vfloat shared(const float* cell, int term) noexcept nogil:
    return splat(cell[term * LANES])


cdef inline void push_particles(
    const float* cell, const float* corner, const float* cells_per_speed, bint move_with_new,
    const float* source, const vfloat* xi, float* target,
) noexcept nogil:
    cdef vfloat x[RECORD]
    cdef vfloat f[3]
    cdef vfloat old[3]
    cdef vfloat mean[3]
    cdef vfloat new
    cdef int a, b
    prefetch_records(source)
    load_records(source, x)
    store(target + TAG * BUFFER, x[TAG])
    for a in range(3):
        f[a] = x[a] - corner[a]
        old[a] = x[VELOCITY + a] - shared(cell, CORRECTION + a)
        old[a] -= shared(cell, CORRECTION_RISE + a) * f[a]
    for a in range(3):
        mean[a] = shared(cell, CORNER_MEAN + a)
        for b in range(3):
            mean[a] += shared(cell, MEAN_RISE + 3 * a + b) * f[b]
    for a in range(3):
        new = mean[a] + shared(cell, KICK + a)
        for b in range(3):
            new += shared(cell, DECAY + 3 * a + b) * (old[b] - mean[b])
        for b in range(a + 1):
            new += shared(cell, ROOT + pair(a, b)) * xi[b]
        store(target + (VELOCITY + a) * BUFFER, new)
        store(
            target + a * BUFFER,
            x[a] + (
                cells_per_speed[a] * (new if move_with_new else old[a])
                + shared(cell, DRIFT + a) + shared(cell, DRIFT_RISE + a) * f[a]
            ),
        )


cdef void push_run(
    const Grid* grid, Run run, const Inputs* inputs, Options options, Tally* tally
) noexcept nogil:
    cdef vfloat terms[TERMS]
    cdef vfloat xi[3]
    cdef uint64_t bits[LANES]
    cdef float corner[3]
    cdef float cells_per_speed[3]
    # A cell's last vector runs on into the next cell, whose results overwrite the excess here.
    cdef float buffer[KEY * BUFFER]
    cdef Py_ssize_t first_cell = offset(grid, run, 1, 0)
    cdef const int* start = inputs.start + first_cell
    cdef int length = inputs.table_length, saved = start[0], cell, a, p

    for cell in range(LANES):
        bits[cell] = random_bits(inputs.key, first_cell + cell)
    langevin_terms(grid, run, inputs, options, terms)
    mean_terms(grid, run, inputs, inputs.ambient + run.k * AMBIENT_COLUMNS, options, terms)
    if options.conservative:
        centre_noise(inputs, start, run.n, bits, terms)
    for a in range(3):
        cells_per_speed[a] = grid.dt / grid.spacing[a]

    for cell in range(run.n):
        corner[0], corner[1], corner[2] = run.i, run.j + cell, run.k
        p = start[cell]
        while p < start[cell + 1]:
            if p - saved > BUFFER - LANES:
                save(grid, inputs, tally, buffer, saved, p)
                saved = p
            for a in range(3):
                xi[a] = load(
                    inputs.normals
                    + ((window(bits[cell], a, length) + p - start[cell]) & (length - 1))
                )
            push_particles(
                <float*>terms + cell, corner, cells_per_speed, options.conservative,
                inputs.particles + <Py_ssize_t>p * RECORD, xi, buffer + p - saved,
            )
            p += LANES
    save(grid, inputs, tally, buffer, saved, start[run.n])


cdef void save(
    const Grid* grid, const Inputs* inputs, Tally* tally, const float* buffer, int first, int end
) noexcept nogil:
    cdef vfloat members[RECORD]
    cdef int member
    while first < end:
        for member in range(KEY):
            members[member] = load(buffer + member * BUFFER)
        members[KEY] = tally_keys(grid, tally, members, first, end - first)
        store_records(inputs.particles + <Py_ssize_t>first * RECORD, members, end - first)
        first += LANES
        buffer += LANES
