"""One exponential step of the Langevin equation (Bossy et al. 2016, appendix).

    dU = G (U - <U>) dt + sqrt(B) dW,    G = -rate I + C_2 grad<U>,    dX = U dt

Buoyancy adds to the rate of w alone, and the tag falls as a wake's eddies grow.

The last projection's correction is added on the way in, and the sort's counts are taken on the
way out. Each saves a pass over the particles.

Within a cell the step is linear in a particle's velocity u, its offset f and its normals xi. The
factors are found for a vector of cells at once, and each particle picks its own cell's.
"""

from cython.parallel cimport prange
from libc.stdint cimport uint64_t

from windsdm.kernels.ground cimport Kick, change_level, find_kick, find_rise, under
from windsdm.kernels.lane_maths cimport within
from windsdm.kernels.lanes cimport (
    LANES, NEAR, load, load_first, load_records, mean_decay, pick, pick_near, prefetch_records,
    splat, store_ints, store_records, to_float, to_int, vfloat, vint, vmax, vsqrt, where_less,
)
from windsdm.kernels.layout cimport (
    AMBIENT_COLUMNS, AMBIENT_CORIOLIS, AMBIENT_DAMPING, AMBIENT_FORCE, AMBIENT_MEAN, CENTROID,
    COEFFICIENTS, COUNT, GRADIENT, GROUND_SLOPE, KEY, MEAN, MOMENTS, NOISE, PADDING, RATE, RECORD,
    STRESS, TAG, UU, UV, UW, VELOCITY, VV, VW, WW, Grid, Run, cell_size, face_gradients, offset,
    pair, read, run_at,
)
from windsdm.kernels.random cimport (
    CELLS_PER_WINDOW, NORMALS, RUNNING_SUM, UNIFORMS, random_bits, window
)
from windsdm.kernels.sort cimport Tally, close_tally, keys_of, open_tally, tally_keys

ctypedef struct Options:
    float c_2
    float ageing  # a wake's length, which is 1 / its tag, grows at this times sqrt(k)
    bint linear_mean  # else a cell's mean is flat
    bint conservative  # centre the noise in each cell, and move with the new velocity

cdef enum:  # What the particles of one cell share. Those called RISE multiply the offset f.
    DECAY = 0
    ROOT = 9
    KICK = 15
    KICK_RISE = 18
    DRIFT = 27
    DRIFT_RISE = 30
    GROWTH = 33
    TERMS = 34

cdef enum:
    BATCH = 16  # vectors of particles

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
    const float* uniforms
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
        &table[RUNNING_SUM, 0], &table[UNIFORMS, 0], table.shape[1] - PADDING, key,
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
    const Grid* grid, Run run, const Inputs* inputs, const float* level, Options options,
    vfloat* terms,
) noexcept nogil:
    # u' <- DECAY u' + ROOT xi. The diagonal of G is integrated exactly, the rest held constant.
    cdef vfloat exponent[3]
    cdef vfloat memory[3]
    cdef vfloat covariance[6]
    cdef vfloat* root = terms + ROOT
    cdef vfloat others = splat(1), variance = splat(0), tiny = splat(1e-20)
    cdef vfloat count, relaxation, inverse
    cdef float c_2_dt = options.c_2 * grid.dt
    cdef int a, b
    if options.conservative:
        # A particle relaxes to the mean of the others in its cell, so few particles add no bias.
        count = read(grid, run, inputs.moments, MOMENTS, COUNT)
        others = vmax(count, others) / vmax(count - 1, others)
    relaxation = read(grid, run, inputs.coefficients, COEFFICIENTS, RATE) * others * grid.dt
    for a in range(9):
        terms[DECAY + a] = c_2_dt * read(grid, run, inputs.coefficients, COEFFICIENTS, GRADIENT + a)
    terms[DECAY + 8] -= others * (level[AMBIENT_DAMPING] * grid.dt)
    for a in range(3):
        exponent[a] = vmax(splat(-0.5), relaxation - terms[DECAY + 4 * a])
        memory[a] = mean_decay(exponent[a])
        for b in range(3):
            terms[DECAY + 3 * a + b] *= memory[a]
        terms[DECAY + 4 * a] = 1 - exponent[a] * memory[a]
    for a in range(3):
        # The mean decay over twice the exponent follows from that over the exponent.
        covariance[a] = memory[a] * (1 - 0.5 * exponent[a] * memory[a])
        for b in range(a):
            covariance[pair(a, b)] = mean_decay(exponent[a] + exponent[b])
    for a in range(6):
        covariance[a] *= (
            read(grid, run, inputs.coefficients, COEFFICIENTS, NOISE + a) * others * grid.dt
        )

    # Cholesky's factor. The limits keep it in bounds where B is singular, or just past that.
    for a in range(3):
        covariance[a] = vmax(tiny, covariance[a])
        root[a] = vsqrt(covariance[a])
    inverse = 1 / root[UU]
    root[UV] = within(covariance[UV] * inverse, root[VV])
    root[UW] = within(covariance[UW] * inverse, root[WW])
    root[VV] = vsqrt(vmax(covariance[VV] * splat(1e-3), covariance[VV] - root[UV] * root[UV]))
    root[VW] = within((covariance[VW] - root[UV] * root[UW]) / root[VV], root[WW])
    root[WW] = vsqrt(vmax(tiny, covariance[WW] - root[UW] * root[UW] - root[VW] * root[VW]))

    for a in range(3):
        variance += read(grid, run, inputs.moments, MOMENTS, STRESS + a)
    terms[GROWTH] = vsqrt(vmax(tiny, 0.5 * variance)) * splat(options.ageing * grid.dt)


cdef inline void add_bend(
    const Grid* grid, Run run, const Inputs* inputs, vfloat* terms
) noexcept nogil:
    # A path bends with the mean wind, by dt^2 / 2 <U> . grad<U>. A straight move would trail it by
    # half a step, and a wake's depth would depend on the step.
    cdef vfloat mean
    cdef int a, b
    for b in range(3):
        mean = read(grid, run, inputs.moments, MOMENTS, MEAN + b) * splat(grid.dt * grid.dt / 2)
        for a in range(3):
            terms[DRIFT + a] += mean * splat(1 / grid.spacing[a]) * read(
                grid, run, inputs.coefficients, COEFFICIENTS, GRADIENT + 3 * a + b
            )


cdef inline void mean_terms(
    const Grid* grid, Run run, const Inputs* inputs, const float* level, Options options,
    vfloat* terms,
) noexcept nogil:
    # u <- mean + DECAY (u - correction - mean) + force dt, with mean and correction linear in f.
    cdef vfloat mean[3]
    cdef vfloat mean_rise[9]
    cdef Kick correction
    cdef const vfloat* decay = terms + DECAY
    cdef int a, b, c
    find_kick(&correction, grid, run, inputs.correction)
    find_rise(mean_rise, grid, run, inputs.coefficients, options.linear_mean)
    for a in range(3):
        face_gradients(grid, run, inputs.drift, a, terms + DRIFT + a, terms + DRIFT_RISE + a)
        if not options.conservative:
            # The move is made with the old velocity, which is still to be corrected.
            terms[DRIFT + a] -= grid.dt * correction.lower[a]
            terms[DRIFT_RISE + a] -= grid.dt * correction.rise[a]
        terms[DRIFT + a] *= splat(1 / cell_size(grid, run.k, a))
        terms[DRIFT_RISE + a] *= splat(1 / cell_size(grid, run.k, a))
        mean[a] = read(grid, run, inputs.moments, MOMENTS, MEAN + a)
        for b in range(3):
            mean[a] -= mean_rise[3 * a + b] * read(grid, run, inputs.moments, MOMENTS, CENTROID + b)
    for a in range(3):
        terms[KICK + a] = mean[a] + splat(level[AMBIENT_FORCE + a] * grid.dt if a < 2 else 0)
        for b in range(3):
            terms[KICK + a] -= decay[3 * a + b] * (correction.lower[b] + mean[b])
            terms[KICK_RISE + 3 * a + b] = (
                mean_rise[3 * a + b] - decay[3 * a + b] * correction.rise[b]
            )
            for c in range(3):
                terms[KICK_RISE + 3 * a + b] -= decay[3 * a + c] * mean_rise[3 * c + b]
    if not grid.ground:
        if options.conservative:
            add_bend(grid, run, inputs, terms)
        return
    # Over terrain the correction is half a step's pressure, and the other half comes before the
    # move, which then follows the bend of a path. A rotor's force bends none, so a loaded disc
    # reads about 0.4% too little wind in a usual step; with that bend, its wake is further off.
    for a in range(3):
        terms[KICK + a] -= correction.lower[a]
        terms[KICK_RISE + 4 * a] -= correction.rise[a]
        for b in range(2):
            terms[KICK_RISE + 3 * a + 2] -= (decay[3 * a + b] + splat(a == b)) * correction.lean[b]


cdef inline void add_coriolis(
    const Grid* grid, Run run, const Inputs* inputs, const float* level, vfloat* terms
) noexcept nogil:
    # A pressure gradient balances the force on the undisturbed wind, so the departure feels it.
    cdef float turn = level[AMBIENT_CORIOLIS] * grid.dt
    cdef int a
    for a in range(2):
        terms[KICK + 1 - a] += splat(turn if a else -turn) * (
            read(grid, run, inputs.moments, MOMENTS, MEAN + a) - level[AMBIENT_MEAN + a]
        )


cdef inline void centre_noise(
    const Grid* grid, Run run, const Inputs* inputs, const int* start, const int* shifts,
    vfloat* terms,
) noexcept nogil:
    # Take each cell's mean of the noise out again, so that the noise moves no momentum.
    cdef float before[3][LANES + 1]
    cdef vfloat mean[3]
    cdef vfloat share = 1 / vmax(read(grid, run, inputs.moments, MOMENTS, COUNT), splat(1))
    cdef int cell, a, b, last = inputs.table_length - 1
    for cell in range(run.n + 1):
        for a in range(3):
            before[a][cell] = inputs.running_sum[(start[cell] + shifts[a]) & last]
    for a in range(3):
        mean[a] = share * (load_first(before[a] + 1, run.n) - load_first(before[a], run.n))
        for b in range(a + 1):
            terms[KICK + a] -= terms[ROOT + pair(a, b)] * mean[b]


cdef inline void push_particles(
    vfloat* x, const vfloat* f, const vfloat* xi, const vfloat* terms, vint cell, int near,
    const float* cells_per_speed,
) noexcept nogil:
    cdef vfloat old[3]
    cdef vfloat kick, noise, decayed, move
    cdef int a, b
    for a in range(3):
        old[a] = x[VELOCITY + a]
    for a in range(3):
        # Three short chains of additions run side by side.
        kick = pick_near(terms + KICK + a, cell, near)
        noise = pick_near(terms + ROOT + pair(a, 0), cell, near) * xi[0]
        decayed = pick_near(terms + DECAY + 3 * a, cell, near) * old[0]
        for b in range(3):
            kick += pick_near(terms + KICK_RISE + 3 * a + b, cell, near) * f[b]
        for b in range(1, a + 1):
            noise += pick_near(terms + ROOT + pair(a, b), cell, near) * xi[b]
        for b in range(1, 3):
            decayed += pick_near(terms + DECAY + 3 * a + b, cell, near) * old[b]
        move = pick_near(terms + DRIFT + a, cell, near) + cells_per_speed[3 + a] * old[a]
        move += pick_near(terms + DRIFT_RISE + a, cell, near) * f[a]
        x[VELOCITY + a] = kick + (noise + decayed)
        x[a] += move + cells_per_speed[a] * x[VELOCITY + a]
    x[TAG] = x[TAG] / (1 + pick_near(terms + GROWTH, cell, near) * x[TAG])


cdef inline vfloat climb(
    const vfloat* x, vint cell, const vfloat* ground, const Grid* grid, Run run
) noexcept nogil:
    # How fast the ground rose under particles that have just moved from these cells, in m/s.
    # `ground` has its slopes and its bends, and the slope is that half way along the move.
    cdef vfloat u = x[VELOCITY], v = x[VELOCITY + 1], back = splat(grid.dt / 2)
    cdef vfloat ahead = (x[0] - splat(run.i + 0.5)) * splat(grid.spacing[0]) - back * u
    cdef vfloat aside = (
        (x[1] - to_float(cell) - splat(run.j + 0.5)) * splat(grid.spacing[1]) - back * v
    )
    cdef vfloat twist = pick(ground[3], cell)
    return (
        u * (pick(ground[0], cell) + pick(ground[2], cell) * ahead + twist * aside)
        + v * (pick(ground[1], cell) + pick(ground[4], cell) * aside + twist * ahead)
    )


cdef void push_run(
    const Grid* grid, Run run, const Inputs* inputs, Options options, Tally* tally
) noexcept nogil:
    cdef vfloat terms[TERMS]
    cdef int shifts[3]  # from a particle's row to its normals in the table
    cdef Py_ssize_t first_cell = offset(grid, run, 1, 0)
    cdef Py_ssize_t window_cell = first_cell - run.j % CELLS_PER_WINDOW
    cdef uint64_t bits = random_bits(inputs.key, window_cell)
    cdef const int* start = inputs.start + first_cell
    cdef const float* level = inputs.ambient + run.k * AMBIENT_COLUMNS
    cdef int first = start[0], a

    for a in range(3):
        shifts[a] = window(bits, a, inputs.table_length) - inputs.start[window_cell]
    langevin_terms(grid, run, inputs, level, options, terms)
    mean_terms(grid, run, inputs, level, options, terms)
    if level[AMBIENT_CORIOLIS]:
        add_coriolis(grid, run, inputs, level, terms)
    if options.conservative:
        centre_noise(grid, run, inputs, start, shifts, terms)
    while first < start[run.n]:
        push_batch(
            grid, run, inputs, options, tally, terms, shifts, first,
            min(start[run.n] - first, BATCH * LANES),
        )
        first += BATCH * LANES


cdef inline void push_batch(
    const Grid* grid, Run run, const Inputs* inputs, Options options, Tally* tally,
    const vfloat* terms, const int* shifts, int first, int count,
) noexcept nogil:
    # The processor overlaps the turns of a short loop, but not those of one long chain.
    cdef vfloat x[BATCH][RECORD]
    cdef vfloat f[BATCH][3]
    cdef vfloat xi[3]
    cdef vint cell[BATCH]
    cdef int near[BATCH]
    cdef vfloat ground[5]
    cdef vfloat copies[BATCH]
    cdef int keys[BATCH * LANES]
    cdef float cells_per_speed[6]  # for the new velocity, and then for the old
    cdef float* records = inputs.particles + <Py_ssize_t>first * RECORD
    cdef int vectors = (count + LANES - 1) // LANES, last = inputs.table_length - 1, v, a
    for a in range(3):
        cells_per_speed[a] = options.conservative * grid.dt / cell_size(grid, run.k, a)
        cells_per_speed[3 + a] = (not options.conservative) * grid.dt / cell_size(grid, run.k, a)
    for v in range(vectors):
        load_records(records + v * LANES * RECORD, x[v])
        cell[v] = to_int(x[v][1]) - run.j
        f[v][0], f[v][2] = x[v][0] - splat(run.i), x[v][2] - splat(run.k)
        f[v][1] = x[v][1] - to_float(to_int(x[v][1]))
        # A vector's particles are seldom in more than a few cells.
        near[v] = min(<int>records[v * LANES * RECORD + 1] - run.j, LANES - NEAR)
        if <int>records[(min(count, (v + 1) * LANES) - 1) * RECORD + 1] - run.j >= near[v] + NEAR:
            near[v] = -1
    for v in range(vectors):
        prefetch_records(records + (v + vectors) * LANES * RECORD)
        for a in range(3):
            xi[a] = load(inputs.normals + ((first + v * LANES + shifts[a]) & last))
        if near[v] >= 0:
            push_particles(x[v], f[v], xi, terms, cell[v], near[v], cells_per_speed)
        else:
            push_particles(x[v], f[v], xi, terms, cell[v], -1, cells_per_speed)
    if grid.ground:
        for a in range(5):
            ground[a] = under(grid, run, GROUND_SLOPE + a)
        for v in range(vectors):
            x[v][2] -= cells_per_speed[2] * climb(x[v], cell[v], ground, grid, run)
            copies[v] = change_level(
                grid, run.k, &x[v][2],
                load(inputs.uniforms + ((first + v * LANES + shifts[0] + last // 2) & last)),
                (1u << min(count - v * LANES, <int>LANES)) - 1,
            )
    for v in range(vectors):
        if grid.ground:
            # One that is dropped leaves the box. One that is copied strays, with -KEY of it.
            x[v][0] = where_less(copies[v], splat(0.5), splat(-1e6), x[v][0])
            x[v][KEY] = where_less(copies[v], splat(1.5), keys_of(grid, tally, x[v]), -copies[v])
        else:
            x[v][KEY] = keys_of(grid, tally, x[v])
        store_ints(keys + v * LANES, to_int(x[v][KEY]))
        store_records(records + v * LANES * RECORD, x[v], count - v * LANES)
    tally_keys(tally, keys, first, count)
